// The peer: Node's `vm`, with a new context and a timeout for each call, from a precompiled script.
//
// Arguments: the workload's folder, the first call and the number of calls. It prints the
// microseconds per call, and then each output on a line of its own.
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const vm = require("node:vm");

const WARM_UP = 100;

const [folder, first, count] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const archive = path.join(folder, "archive");
const sources = fs.readdirSync(archive).map((file) => fs.readFileSync(path.join(archive, file), "utf8"));
// One script, so that a call pays for only one timeout.
const script = new vm.Script(`${sources.join("\n")}\nglobalThis[entryPoint](entryInput);`);
const calls = fs.readFileSync(path.join(folder, "calls.tsv"), "utf8").split("\n");

/**
 * @param {string} line a function's name, a tab and its input
 * @returns {string}
 */
function call(line) {
  const [entryPoint, entryInput] = line.split("\t");
  /** @type {string[]} */
  const log = [];
  const write = (/** @type {string} */ text) => log.push(text);
  const sap = { log: () => ({ debug: write, error: write }) };
  return script.runInNewContext({ sap, entryPoint, entryInput }, { timeout: 1000 });
}

calls.slice(-WARM_UP).forEach(call);
const start = performance.now();
const outputs = calls.slice(first, first + count).map(call);
console.log([((performance.now() - start) * 1000) / count, ...outputs].join("\n"));
