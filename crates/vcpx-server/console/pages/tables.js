// The tables and variant tables: their list, uploads, and the rows of one.

import { ADMIN, below } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, counted } from "../core/format.js";
import { address } from "../core/route.js";
import { badge, boxed, card, disclosure, empty, heading, link, list, muted, notice, table } from "../ui/content.js";
import { button, field, input, select, tick } from "../ui/controls.js";
import { ask, consent } from "../ui/dialog.js";
import { dropZone, receipt, sendEach } from "../ui/files.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";

/** @import { Visit } from "../core/route.js" */
/** @typedef {{name: string, rowCount: number, columns: {name: string, type: string}[], warnings: string[]}} Entry */
/** @typedef {"tables" | "variant-tables"} Kind */

const PAGE = 100;

/** @param {Visit} visit */
export function tablesPage(visit) {
  const name = visit.query.get("name");
  const kind = visit.query.get("kind") === "variant-tables" ? "variant-tables" : "tables";
  return name ? oneTable(visit, kind, name) : allTables(visit);
}

/** @param {Visit} visit */
function allTables(visit) {
  const { api } = visit;
  const search = input({
    type: "search",
    "aria-label": "Find a table",
    placeholder: "Find a table",
    oninput: () => tables.redraw(),
  });
  const tables = region(load, draw);

  /** @returns {Promise<(Entry & {kind: Kind})[]>} */
  async function load() {
    const { tables, variantTables } = await api.get(`${ADMIN}/tables`);
    const marked = (/** @type {Entry[]} */ entries, /** @type {Kind} */ kind) =>
      entries.map((entry) => ({ ...entry, kind }));
    return [...marked(tables, "tables"), ...marked(variantTables, "variant-tables")];
  }

  /** @param {(Entry & {kind: Kind})[]} all */
  function draw(all) {
    if (all.length === 0) {
      return empty(
        "No tables yet",
        "Upload exports above, or add a ",
        link(address("sources"), "source"),
        " that keeps them up to date.",
      );
    }
    const found = all.filter(({ name }) => name.toUpperCase().includes(search.value.trim().toUpperCase()));
    if (found.length === 0) return empty("No table matches", `No name has "${search.value.trim()}" in it.`);
    /** @param {Entry & {kind: Kind}} entry */
    const title = ({ name, kind, warnings }) => [
      link(address("tables", { name, kind: kind === "tables" ? null : kind }), name),
      kind === "variant-tables" && [" ", badge("info", "Variant")],
      warnings.length > 0 && [" ", badge("warn", counted(warnings.length, "warning"))],
    ];
    return table(
      "Tables",
      found,
      [
        { title: "Name", cell: title },
        { title: "Rows", kind: "number", cell: ({ rowCount }) => count(rowCount) },
        { title: "Columns", kind: "clipped", cell: ({ columns }) => columns.map(({ name }) => name).join(", ") },
        {
          title: "Actions",
          kind: "actions",
          cell: (entry) => button("Delete", () => remove(entry), { look: "quiet danger", about: entry.name }),
        },
      ],
      { key: ({ kind, name }) => `${kind} ${name}` },
    );
  }

  /** @param {Entry & {kind: Kind}} entry */
  function remove({ kind, name, rowCount }) {
    const action = async () => {
      await api.json("DELETE", below(ADMIN, kind, name));
      await tables.refresh();
      announce(`${name} is deleted.`);
    };
    ask(
      { title: `Delete ${name}?`, submit: "Delete", look: "danger", action },
      h("p", {}, `It has ${counted(rowCount, "row")}. Pricing and scripts lose it at once, and this cannot be undone.`),
    );
  }

  return [
    heading("Tables", "What pricing and scripts read. A load is all or nothing, and is live at once."),
    uploader(visit, load, tables.refresh),
    card({ title: "Loaded tables", actions: search }, tables.element),
  ];
}

/**
 * @param {Visit} visit
 * @param {() => Promise<{name: string, kind: Kind}[]>} loadList
 * @param {() => Promise<void>} onLoaded
 */
function uploader({ api }, loadList, onLoaded) {
  const variant = input({ type: "checkbox" });
  const results = h("div", { class: "stack", role: "status" });
  const settings = readingSettings();

  /** @param {File[]} files */
  async function take(files) {
    const kind = variant.checked ? "variant-tables" : "tables";
    const present = (await loadList()).filter((entry) => entry.kind === kind).map(({ name }) => name);
    const replaced = files.map(tableName).filter((name) => present.includes(name));
    const title = `Replace ${replaced.length === 1 ? replaced[0] : counted(replaced.length, "table")}?`;
    const consequence = `The present rows of ${replaced.join(", ")} cannot be brought back.`;
    if (replaced.length > 0 && !(await consent({ title, submit: "Replace", look: "danger" }, consequence))) return;
    const query = settings.query();
    await sendEach(files, results, async (file) => {
      const path = below(ADMIN, kind, tableName(file));
      /** @type {Entry} */
      const { name, rowCount, warnings } = await api.json("PUT", path, { query, body: file });
      return receipt(`${name} is loaded, with ${counted(rowCount, "row")}.`, warnings);
    });
    await onLoaded();
  }

  const hint = "Drop .csv, .txt or .xlsx files here, or choose them. A file's name is its table's.";
  return card(
    { title: "Upload", actions: tick("As variant tables", variant) },
    dropZone({ label: "Upload table files", hint }, take),
    settings.element,
    results,
  );
}

/** The settings for what a file cannot settle, labelled with the keys that a refusal names. */
function readingSettings() {
  const choice = (/** @type {string[]} */ ...values) => select([{ value: "", text: "not set" }, ...values]);
  const controls = {
    decimal: choice("point", "comma"),
    date_order: choice("dmy", "mdy"),
    amounts: choice("stored", "displayed"),
    delimiter: choice("comma", "semicolon", "tab", "bar", "none"),
    encoding: input({ placeholder: "windows-1250" }),
    header_line: input({ type: "number", min: 1 }),
    sheet: input(),
  };
  const columns = input({ placeholder: "ZONE=text, VALID=date" });
  const fields = Object.entries({ ...controls, columns }).map(([key, control]) => field(key, control));
  return {
    element: disclosure("Settings for reading them", h("div", { class: "fields" }, fields)),
    query() {
      const types = columns.value
        .split(",")
        .filter((pair) => pair.trim() !== "")
        .map((pair) => {
          const [column, type] = pair.split("=").map((part) => part.trim());
          if (!column || !type) throw new Error(`columns: "${pair.trim()}" must be like ZONE=text.`);
          return [`columns.${column}`, type];
        });
      return Object.fromEntries([...Object.entries(controls).map(([key, { value }]) => [key, value.trim()]), ...types]);
    },
  };
}

/**
 * As in a project's folder, where #ABC#RATES.csv holds /ABC/RATES.
 * @param {File} file
 */
function tableName(file) {
  return file.name
    .replace(/\.[^.]*$/, "")
    .replaceAll("#", "/")
    .toUpperCase();
}

/**
 * @param {Visit} visit
 * @param {Kind} kind
 * @param {string} name
 */
function oneTable({ api }, kind, name) {
  let wanted = 0;
  const content = region(load, draw);

  /** @returns {Promise<Entry & {rows: (string | null)[][], skip: number}>} */
  async function load() {
    const skip = wanted;
    return { ...(await api.get(below(ADMIN, kind, name), { $top: PAGE, $skip: skip })), skip };
  }

  /** @param {Awaited<ReturnType<typeof load>>} page */
  function draw({ rowCount, columns, warnings, rows, skip }) {
    /** @type {(text: string, to: number) => HTMLElement} */
    const go = (text, to) => {
      const turn = async () => {
        wanted = to;
        await content.refresh();
        content.element.querySelector(".boxed")?.scrollTo({ top: 0 });
      };
      return button(text, turn, { disabled: to < 0 || to >= rowCount || to === skip });
    };
    const last = Math.floor((rowCount - 1) / PAGE) * PAGE;
    const actions = (rowCount > PAGE || skip > 0) && [
      go("First", 0),
      go("Previous", skip - PAGE),
      go("Next", skip + PAGE),
      go("Last", last),
    ];
    const range = rows.length > 0 && `${count(skip + 1)} to ${count(skip + rows.length)} of ${count(rowCount)}`;
    const cells = columns.map(({ name, type }, index) => ({
      title: [name, " ", h("span", { class: "type" }, type)],
      kind: /** @type {"number" | "code"} */ (type === "number" ? "number" : "code"),
      cell: (/** @type {(string | null)[]} */ row) => row[index],
    }));
    return card(
      { title: "Rows", aside: h("span", { role: "status" }, muted(range)), actions },
      warnings.length > 0 && notice("warn", list(warnings)),
      rows.length > 0
        ? boxed(table(`Rows of ${name}`, rows, cells))
        : empty("No rows", `Its columns are ${columns.map(({ name }) => name).join(", ")}.`),
    );
  }

  return [heading(name, link(address("tables"), "Back to all tables")), content.element];
}
