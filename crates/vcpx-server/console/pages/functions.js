// Calls one function of the active archives with an input that the user gives.

import { may } from "../core/account.js";
import { ApiError, below, EXTENSIONS } from "../core/api.js";
import { CALLS, lastCall } from "../core/calls.js";
import { fill, h } from "../core/dom.js";
import { duration, today } from "../core/format.js";
import { indent } from "../core/json.js";
import { address } from "../core/route.js";
import { card, codeBlock, empty, heading, link, muted } from "../ui/content.js";
import { button, editor, field, form, select } from "../ui/controls.js";
import { loadOnce } from "../ui/region.js";
import { announce } from "../ui/toast.js";
import { failureNotice, logLines, outcomeBadge } from "../views/call.js";

/** @import { Visit } from "../core/route.js" */
/** @import { Call } from "../views/call.js" */
/** @typedef {{id: string, serviceType: string}} Entry */

const FUNCTIONS = `${EXTENSIONS}/functions`;
const ROUTINE = /^(REQ|BAS|SCL|VAL|GRP)_(\d+)$/;

/** @param {Visit} visit */
export function functionsPage(visit) {
  const { api, query } = visit;
  const id = query.get("call");
  const content = loadOnce(async () => {
    /** @type {[{value: Entry[]}, Call | null]} */
    const [{ value }, recorded] = await Promise.all([api.get(FUNCTIONS), id ? api.get(below(CALLS, id)) : null]);
    if (value.length > 0) return workbench(visit, value, recorded);
    return empty(
      "No function to try",
      "Functions come from the active ",
      link(address("archives"), "archives"),
      ", and none is active.",
    );
  });
  return [heading("Try a function", "Calls a function of an active archive, on the live tables."), content];
}

/**
 * @param {Visit} visit
 * @param {Entry[]} functions
 * @param {Call | null} recorded the call to start from
 */
function workbench({ api, caller }, functions, recorded) {
  const start = recorded
    ? functions.findIndex(({ id, serviceType }) => id === recorded.function && serviceType === recorded.serviceType)
    : 0;
  if (start < 0)
    return empty(`No active archive has ${recorded?.function}`, link(address("functions"), "Try another function"));

  const choices = functions.map(({ id, serviceType }, index) => ({
    value: String(index),
    text: `${id} (${serviceType})`,
  }));
  const chooser = select(choices, String(start));
  const chosen = () => functions[Number(chooser.value)];
  let offered = outline(chosen());
  const text = editor(recorded ? indent(recorded.input) : offered);
  const result = h("div", { class: "stack" }, empty("No result yet", "Fill in the input, and run the function."));

  chooser.addEventListener("change", () => {
    const isUntouched = text.value === offered;
    offered = outline(chosen());
    if (isUntouched) text.value = offered;
  });

  async function takeLastInput() {
    const last = await lastCall(api, chosen().id);
    if (!last) throw new Error(`No call of ${chosen().id} is recorded.`);
    text.value = indent(last.input);
    announce(`The input is that of call ${last.id}.`);
  }

  async function run() {
    const [{ id, serviceType }, body] = [chosen(), text.value];
    // With this header, a tenant that records only a share of its calls records this one.
    const headers = { "x-cps-trace": "EXTENSIONS" };
    fill(result, h("p", { class: "loading" }, "Running…"));
    try {
      const after = may(caller, "admin") ? ((await api.get(CALLS, { $top: 1 })).value[0]?.id ?? 0) : null;
      const output = await api.text("POST", below(FUNCTIONS, id), { query: { serviceType }, body, headers });
      const record = after === null ? null : await findRecord(id, body, after).catch(() => null);
      const details = record && [
        muted(duration(record.micros / 1e6)),
        link(address("calls", { id: record.id }), `Call ${record.id}`),
      ];
      const log = record
        ? logLines(record.logs)
        : muted("The log is in the call's record, which needs recording to be on and the scope admin.");
      fill(
        result,
        h("div", { class: "row" }, outcomeBadge("succeeded"), details),
        codeBlock("Output", indent(output)),
        h("h3", {}, "Log"),
        log,
      );
      announce(`${id} has answered.`);
    } catch (error) {
      fill(result, empty("No result", "The call was not answered."));
      if (!(error instanceof ApiError && error.body?.type === "extension_failed")) throw error;
      const failure = h("div", { role: "alert" }, failureNotice(error.body));
      fill(
        result,
        h("div", { class: "row" }, outcomeBadge("failed")),
        failure,
        h("h3", {}, "Log"),
        logLines(error.body.logs ?? []),
      );
    }
  }

  /**
   * The answer to a successful call has neither its log nor the id of its record.
   * @param {string} name
   * @param {string} input
   * @param {number} after
   * @returns {Promise<(Call & {id: number}) | null>}
   */
  async function findRecord(name, input, after) {
    const { value } = await api.get(CALLS, { function: name, failed: false, after, $top: 20 });
    for (const { id } of value) {
      const call = await api.get(below(CALLS, id));
      if (call.input.trim() === (input.trim() || "{}")) return { ...call, id };
    }
    return null;
  }

  const buttons = may(caller, "admin") && button("Use the last recorded input", takeLastInput);
  const fields = [
    field("Function", chooser),
    field("Input", text, "JSON, which reaches the script unchanged. Ctrl+Enter runs it."),
  ];
  const call = form({ submit: "Run", action: run, buttons }, fields);
  return h("div", { class: "columns" }, card({ title: "Call" }, call), card({ title: "Result" }, result));
}

/**
 * The outline of the input that such a function gets.
 * @param {Entry} entry
 */
function outline({ id, serviceType }) {
  if (serviceType === "CFG") {
    const key = { logsys: "LOCAL", kbName: "LOCAL", kbVersion: "1" };
    const kbHeaderInfo = { id: 1, key, build: 1, validFromDate: today() };
    const fnArgs = [{ id: "NAME", type: "string", values: ["VALUE"] }];
    return JSON.stringify({ type: "vfun", vfunInput: { id, fnArgs, kbHeaderInfo } }, null, 2);
  }
  const [, formulaType, number] = ROUTINE.exec(id) ?? [];
  if (!formulaType) return "{}";
  const currency = { unit: "EUR", numberOfDecimals: 2 };
  const itemInput = { quantity: { value: 1, unit: "PCE" }, attributes: [] };
  const documentInput = { documentCurrency: currency, localCurrency: currency, itemInput };
  return JSON.stringify(
    { formulaType, formulaNumber: Number(number), action: "PROCESS_FORMULA", documentInput },
    null,
    2,
  );
}
