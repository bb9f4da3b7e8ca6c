// Prices a request that the user gives, and stores nothing.

import { may } from "../core/account.js";
import { below } from "../core/api.js";
import { CALLS, lastCall } from "../core/calls.js";
import { fill, h } from "../core/dom.js";
import { today } from "../core/format.js";
import { indent, parseExactly } from "../core/json.js";
import { address } from "../core/route.js";
import { card, empty, heading, link, notice } from "../ui/content.js";
import { button, editor, field, form, input, select, tick } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { loadOnce } from "../ui/region.js";
import { announce } from "../ui/toast.js";
import { pricedDocument } from "../views/price.js";

/** @import { Visit } from "../core/route.js" */
/** @typedef {{pricingProcedureId: string, pricingProcedureName: string | null}} Procedure */

const PRICING = "/api/v1";

/** @param {Visit} visit */
export function pricePage(visit) {
  const { api, query } = visit;
  const id = query.get("call");
  const content = loadOnce(async () => {
    const recorded = id ? await api.get(below(CALLS, id)) : null;
    return workbench(visit, await api.get(`${PRICING}/customizing/procedures`), recorded ? indent(recorded.input) : "");
  });
  return [
    heading("Try a price", "Prices a request with the live tables and routines, and says why each line is what it is."),
    content,
  ];
}

/**
 * @param {Visit} visit
 * @param {Procedure[]} procedures
 * @param {string} request
 */
function workbench({ api, caller }, procedures, request) {
  const text = editor(request);
  text.required = true;
  text.rows = 10;
  text.placeholder = 'Paste the body of a stateless pricing request, or choose "Write a request".';
  const explain = input({ type: "checkbox", checked: true });
  const result = h("div", { class: "stack" });

  async function price() {
    fill(result);
    const options = { query: { explain: explain.checked || null }, body: text.value };
    const answer = await api.text("POST", `${PRICING}/statelesspricing`, options);
    fill(result, pricedDocument(parseExactly(answer), answer));
    result.scrollIntoView({ block: "nearest" });
    announce("The request is priced.");
  }

  async function takeLastRequest() {
    const last = await lastCall(api, "/statelesspricing");
    if (!last) throw new Error("No pricing request is recorded.");
    text.value = indent(last.input);
    announce(`The request is that of call ${last.id}.`);
  }

  function writeRequest() {
    // A procedure is listed once for each sales area that uses it.
    const names = new Map(
      procedures.map((procedure) => [procedure.pricingProcedureId, procedure.pricingProcedureName]),
    );
    const procedure = select([...names].map(([value, name]) => ({ value, text: name ? `${value}: ${name}` : value })));
    const product = input({ required: true });
    const currency = input({ required: true, value: "EUR" });
    const action = async () => {
      const needs = await api.get(below(`${PRICING}/pricingprocedure`, procedure.value));
      text.value = outline(procedure.value, currency.value.trim(), product.value.trim(), needs);
      announce("The request is written. Fill in the values of its attributes.");
    };
    ask(
      { title: "Write a request", submit: "Write", action },
      h(
        "p",
        { class: "muted" },
        "It has one item, with each attribute that the procedure reads, and replaces the present text.",
      ),
      [field("Procedure", procedure), field("Product", product), field("Currency", currency)],
    );
  }

  const buttons = [
    procedures.length > 0 && button("Write a request", writeRequest),
    may(caller, "admin") && button("Use the last recorded request", takeLastRequest),
    tick("Explain each line", explain),
  ];
  const tables = link(address("tables"), "pricing tables");
  fill(result, empty("No price yet", "The result appears here, with the accesses and routines behind each line."));
  return [
    procedures.length === 0 &&
      notice("warn", h("span", {}, "This tenant has no pricing procedure. Load the ", tables, " first.")),
    card(
      { title: "Document" },
      form({ submit: "Price", action: price, buttons }, field("Request", text, "JSON. Ctrl+Enter prices it.")),
    ),
    result,
  ];
}

/**
 * @param {string} procedure
 * @param {string} currency
 * @param {string} product
 * @param {{attributeNames: string[], accessDateList: string[]}} needs
 */
function outline(procedure, currency, product, { attributeNames, accessDateList }) {
  /** @type {Record<string, string>} */
  const known = { "KOMP-PRSFD": "X", "KOMP-PMATN": product, "KOMP-MATNR": product };
  const item = {
    itemId: "10",
    quantity: { value: 1, unit: "PCE" },
    productDetails: { productId: product, baseUnit: "PCE" },
    accessDateList: accessDateList.map((name) => ({ name, value: today() })),
    attributes: attributeNames.map((name) => ({ name, values: [known[name] ?? ""] })),
  };
  const text = JSON.stringify({ pricingProcedure: procedure, docCurrency: currency, items: [item] }, null, 2);
  // One line for each date and attribute. A string has no raw line break, so none is touched.
  return text.replace(/\{\n\s*"name"[^}]*\}/g, (entry) => entry.replace(/\n\s*/g, " "));
}
