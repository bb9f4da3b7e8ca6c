// The recorded calls: their list, one in full, and what is recorded.

import { may } from "../core/account.js";
import { ADMIN, below } from "../core/api.js";
import { CALLS } from "../core/calls.js";
import { h } from "../core/dom.js";
import { counted, duration } from "../core/format.js";
import { parseExactly } from "../core/json.js";
import { address } from "../core/route.js";
import { card, empty, heading, link, notice, table, time } from "../ui/content.js";
import { button, field, input, select, tick } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { pager } from "../ui/pager.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";
import { callRecord, outcomeBadge } from "../views/call.js";

/** @import { Visit } from "../core/route.js" */
/** @typedef {{id: number, function: string, clock: string, micros: number, failed: boolean, outcome: string}} Entry */
/** @typedef {{enabled: boolean, sampleRate: number}} Recording */

const RECORDING = `${ADMIN}/recording`;
const OUTCOMES = [
  { value: "", text: "Any" },
  { value: "true", text: "Failed" },
  { value: "false", text: "Succeeded" },
];

/** @param {Visit} visit */
export function callsPage(visit) {
  const id = visit.query.get("id");
  return id ? oneCall(visit, id) : allCalls(visit);
}

/** @param {Visit} visit */
function allCalls({ api, caller, signal }) {
  const pages = pager(() => calls.refresh());
  const name = input({ type: "search", placeholder: "Such as VAL_901", oninput: pages.restart });
  const failed = select(OUTCOMES, "", { onchange: pages.restart });
  const follow = input({ type: "checkbox", checked: true });
  const calls = region(load, draw, { millis: 2000, signal, while: () => follow.checked });

  /** @returns {Promise<[{value: Entry[], lost: number}, Recording]>} */
  function load() {
    return Promise.all([
      api.get(CALLS, { function: name.value.trim(), failed: failed.value, ...pages.query() }),
      api.get(RECORDING),
    ]);
  }

  /** @param {Awaited<ReturnType<typeof load>>} data */
  function draw([{ value, lost }, { enabled, sampleRate }]) {
    const { shown, buttons } = pages.split(value.toReversed());
    const nothing =
      name.value || failed.value
        ? empty("No call matches", "The function's name must be given in full.")
        : empty(
            "No calls yet",
            "They appear here as they are made. You can ",
            link(address("functions"), "try a function"),
            " now.",
          );
    return [
      !enabled && notice("warn", "Recording is off, so new calls are not listed."),
      enabled &&
        sampleRate < 1 &&
        notice("info", `Every failure is recorded, and ${percent(sampleRate)} % of the other calls.`),
      lost > 0 &&
        notice("warn", `Not recorded since the server's start, as too large or too fast: ${counted(lost, "call")}.`),
      shown.length === 0 ? nothing : callTable(shown),
      buttons,
    ];
  }

  async function chooseRecording() {
    /** @type {Recording} */
    const present = await api.get(RECORDING);
    const enabled = input({ type: "checkbox", checked: present.enabled });
    const share = input({
      type: "number",
      min: 0,
      max: 100,
      step: "any",
      required: true,
      value: percent(present.sampleRate),
    });
    const action = async () => {
      await api.json("PUT", RECORDING, { json: { enabled: enabled.checked, sampleRate: share.valueAsNumber / 100 } });
      await calls.refresh();
      announce(`Recording is ${enabled.checked ? "on" : "off"}.`);
    };
    ask(
      { title: "Recording", submit: "Save", action },
      tick("Record calls", enabled, "Records hold business data: each call's input, output and selected rows."),
      field("Share of successful calls, in percent", share, "Every failure is recorded."),
    );
  }

  function clear() {
    const action = async () => {
      await api.json("DELETE", CALLS);
      await pages.restart();
      announce("The records are deleted.");
    };
    ask(
      { title: `Delete all call records of ${caller.tenant}?`, submit: "Delete", look: "danger", action },
      h("p", {}, "A new archive cannot be compared until there are calls again."),
    );
  }

  const filters = h(
    "div",
    { class: "filters" },
    field("Function", name),
    field("Outcome", failed),
    tick("Follow new calls", follow),
  );
  return [
    heading(
      "Calls and logs",
      "Each call with its input, its output, its log and its selects.",
      button("Recording", chooseRecording),
      button("Delete all", clear),
    ),
    card({ title: "Recorded calls" }, filters, calls.element),
  ];
}

/** @param {Entry[]} entries */
function callTable(entries) {
  return table(
    "Calls",
    entries,
    [
      { title: "Call", cell: ({ id }) => link(address("calls", { id }), `Call ${id}`) },
      { title: "Time", cell: ({ clock }) => time(clock) },
      { title: "Function", kind: "code", cell: (entry) => entry.function },
      { title: "Took", kind: "number", cell: ({ micros }) => duration(micros / 1e6) },
      { title: "Outcome", cell: ({ failed }) => outcomeBadge(failed ? "failed" : "succeeded") },
      { title: "Result", kind: "clipped", cell: ({ outcome }) => outcome },
    ],
    { key: ({ id }) => id },
  );
}

/**
 * @param {Visit} visit
 * @param {string} id
 */
function oneCall({ api, caller }, id) {
  /** @param {import("../views/call.js").Call} call */
  function draw(call) {
    const [page, needs] = call.function === "/statelesspricing" ? ["price", "pricing"] : ["functions", "execute"];
    const canRepeat = may(caller, needs) && (page === "price" || !call.function.startsWith("/"));
    return callRecord(call, canRepeat && link(address(page, { call: id }), "Try this input again"));
  }
  const record = region(async () => parseExactly(await api.text("GET", below(CALLS, id))), draw);
  return [heading(`Call ${id}`, link(address("calls"), "Back to all calls")), record.element];
}

/** @param {number} share */
function percent(share) {
  return Number((share * 100).toPrecision(12));
}
