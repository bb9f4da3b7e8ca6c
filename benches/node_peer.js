// The peer: Node's `vm`, with a new context and a timeout for each call, from a precompiled script.
//
//   node node_peer.js PROJECT FIRST COUNT   prints the seconds that these calls take, and then each output on a line
//   node node_peer.js PROJECT once CALL     prints the output of one call
//   node node_peer.js PROJECT serve         answers calls over HTTP, in a process for each core, until its input ends
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const vm = require("node:vm");

const WARM_UP = 100;

const [project, mode, operand] = process.argv.slice(2);

/** @type {(folder: string) => [name: string, text: string][]} */
const read = (folder) =>
  (fs.existsSync(path.join(project, folder)) ? fs.readdirSync(path.join(project, folder)) : []).map((file) => [
    path.parse(file).name,
    fs.readFileSync(path.join(project, folder, file), "utf8"),
  ]);

const sources = [...read("extensions/configuration"), ...read("extensions/pricing")].map(([, text]) => text);
// One script, so that a call pays for only one timeout.
const script = new vm.Script(`${sources.join("\n")}\nglobalThis[entryPoint](entryInput);`);
const makeSap = vm.runInThisContext(fs.readFileSync(path.join(module.path, "peer_sap.js"), "utf8"));
const sap = makeSap(Object.fromEntries(read("tables")));

/** @type {(call: string[]) => string} */
const call = ([entryPoint, entryInput]) => script.runInNewContext({ sap, entryPoint, entryInput }, { timeout: 1000 });

/** @type {(first: number, count: number) => void} */
function timeCalls(first, count) {
  const patterns = fs.readFileSync(path.join(project, "calls.tsv"), "utf8").split("\n");
  const numbers = Array.from({ length: count + WARM_UP }, (_, index) => first + index);
  const calls = numbers.map((number) => patterns[number % patterns.length].replace("@", `${number}`).split("\t"));
  calls.splice(count).forEach(call);
  const start = performance.now();
  const outputs = calls.map(call);
  console.log([(performance.now() - start) / 1000, ...outputs].join("\n"));
}

/** It checks no token and no JSON, and records nothing. */
function serve() {
  const cluster = /** @type {import("node:cluster").Cluster} */ (/** @type {unknown} */ (require("node:cluster")));
  if (cluster.isPrimary) {
    let starting = require("node:os").availableParallelism();
    Array.from({ length: starting }, () => cluster.fork());
    cluster.on("listening", (_, { port }) => --starting === 0 && console.log(`127.0.0.1:${port}`));
    process.stdin.resume().on("end", () => process.exit());
    return;
  }
  const server = require("node:http").createServer((request, response) => {
    /** @type {Buffer[]} */
    const pieces = [];
    request.on("data", (piece) => pieces.push(piece));
    request.on("end", () => {
      response.setHeader("content-type", "application/json");
      response.end(call([path.basename(request.url ?? ""), Buffer.concat(pieces).toString()]));
    });
  });
  server.listen(0, "127.0.0.1");
}

if (mode === "serve") {
  serve();
} else if (mode === "once") {
  console.log(call(operand.split("\t")));
} else {
  timeCalls(Number(mode), Number(operand));
}
