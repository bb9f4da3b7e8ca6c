// The list of custom tables to replicate, with its export and import.

import { ADMIN } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted, messageOf } from "../core/format.js";
import { address } from "../core/route.js";
import { badge, card, code, empty, heading, link, muted, table } from "../ui/content.js";
import { button, field, group, input, select, suggestions, tick } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { dropZone, readText, save } from "../ui/files.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";

/**
 * @typedef {object} Entry
 * @property {string} name
 * @property {string | null} [filter]
 * @property {string | null} [source]
 * @property {string | null} [group]
 * @property {boolean} [variant]
 */

const LIST = `${ADMIN}/custom-tables`;
const MAX_IMPORT_BYTES = 16 << 20;

/** @param {import("../core/route.js").Visit} visit */
export function customTablesPage({ api, caller }) {
  /** @type {() => Promise<Entry[]>} */
  const load = async () => (await api.get(LIST)).tables;
  const view = region(load, draw);

  /** @param {Entry[]} entries */
  function draw(entries) {
    if (entries.length === 0) {
      return empty(
        "No custom tables yet",
        "Add those that your scripts read, such as ZFREIGHT, or import the list of another tenant.",
      );
    }
    /** @param {Entry} entry */
    const actions = (entry) => [
      button("Edit", () => edit(entry), { look: "quiet", about: entry.name }),
      button("Remove", () => remove(entry), { look: "quiet danger", about: entry.name }),
    ];
    return table("Custom tables", entries, [...entryColumns(), { title: "Actions", kind: "actions", cell: actions }], {
      key: identity,
    });
  }

  /**
   * The route replaces the whole list, so it is read again just before, lest someone else's change be lost.
   * @param {(entries: Entry[]) => Entry[]} change
   * @param {string} news
   */
  async function update(change, news) {
    await api.json("PUT", LIST, { json: { tables: change(await load()) } });
    await view.refresh();
    announce(news);
  }

  /** @param {Entry} [earlier] */
  async function edit(earlier) {
    /** @type {{name: string, available: string[]}[]} */
    const sources = await api.get(`${ADMIN}/sources`);
    const sourceNames = new Set([...sources.map(({ name }) => name), ...(earlier?.source ? [earlier.source] : [])]);
    const name = input({ required: true, value: earlier?.name });
    const filter = input({ class: "code", value: earlier?.filter });
    const source = select([{ value: "", text: "any" }, ...sourceNames], earlier?.source ?? "");
    const together = input({ value: earlier?.group });
    const variant = input({ type: "checkbox", checked: earlier?.variant });

    function action() {
      const optional = (/** @type {{value: string}} */ { value }) => value.trim() || undefined;
      const entry = {
        name: name.value.trim().toUpperCase(),
        filter: optional(filter),
        source: optional(source),
        group: optional(together),
        variant: variant.checked,
      };
      return update((entries) => {
        const index = earlier ? entries.findIndex((other) => identity(other) === identity(earlier)) : -1;
        return index < 0 ? [...entries, entry] : entries.with(index, entry);
      }, `${entry.name} is saved.`);
    }

    ask(
      { title: earlier ? `Edit ${earlier.name}` : "Add a custom table", submit: "Save", action },
      field("Table", name),
      suggestions(
        name,
        sources.flatMap(({ available }) => available),
      ),
      field("Filter", filter, ["Such as ", code("LAND1 = 'DE' AND MAX_KG >= 10"), ". Without one, all rows come."]),
      h(
        "div",
        { class: "fields" },
        field("Source", source),
        field("Group", together, "A group's tables switch over together."),
      ),
      tick("It is a variant table", variant),
    );
  }

  /** @param {Entry} entry */
  function remove(entry) {
    const action = () =>
      update((entries) => entries.filter((other) => identity(other) !== identity(entry)), `${entry.name} is removed.`);
    ask(
      { title: `Remove ${entry.name} from the list?`, submit: "Remove", look: "danger", action },
      h("p", {}, "It is no longer replicated as a custom table, and its filter is lost. Rows that are loaded stay."),
    );
  }

  async function exportList() {
    save(`custom-tables-${caller.tenant}.json`, `${JSON.stringify(await api.get(LIST), null, 2)}\n`);
  }

  /** @param {File[]} files */
  async function importList([file, ...others]) {
    if (others.length > 0) throw new Error("Import one file at a time.");
    const incoming = await readExport(file);
    const present = new Map((await load()).map((entry) => [identity(entry), entry]));
    const given = new Set(incoming.map(identity));
    const isExtra = (/** @type {Entry} */ entry) => !given.has(identity(entry));
    const extra = [...present.values()].filter(isExtra);
    /** @param {Entry} entry */
    const effect = (entry) => {
      const old = present.get(identity(entry));
      if (!old) return badge("good", "New");
      return settings(old) === settings(entry) ? badge("plain", "Same") : badge("warn", "Changed");
    };
    const keep = input({ type: "radio", name: "others", checked: true });
    const action = () =>
      update(
        (entries) => [...(keep.checked ? entries.filter(isExtra) : []), ...incoming],
        `The list in ${file.name} is imported.`,
      );
    ask(
      {
        title: `Import ${counted(incoming.length, "table")} into ${caller.tenant}?`,
        submit: "Import",
        width: "wide",
        action,
      },
      incoming.length > 0 &&
        table("Tables in the file", incoming, [...entryColumns(), { title: "Effect", cell: effect }]),
      extra.length > 0 &&
        group(
          `Listed here, but not in the file: ${extra.map(({ name }) => name).join(", ")}`,
          tick("Keep them", keep),
          tick("Remove them", input({ type: "radio", name: "others" })),
        ),
    );
  }

  const lead = [
    "The tables that your ",
    link(address("sources"), "sources"),
    " replicate besides the standard ones, and which of their rows.",
  ];
  const zone = dropZone(
    { label: "Import a table list", hint: "Drop another tenant's export here, or choose it", accept: ".json" },
    importList,
  );
  return [
    heading(
      "Custom tables",
      lead,
      button("Export", exportList),
      button("Add a table", () => edit(), { look: "primary" }),
    ),
    card({ title: "Listed tables" }, view.element, zone),
  ];
}

/** @returns {import("../ui/content.js").Column<Entry>[]} */
function entryColumns() {
  return [
    {
      title: "Table",
      cell: ({ name, variant }) => [h("strong", {}, name), variant && [" ", badge("info", "Variant")]],
    },
    { title: "Filter", kind: "prose", cell: ({ filter }) => (filter ? code(filter) : muted("all rows")) },
    { title: "Source", cell: ({ source }) => source ?? muted("any") },
    { title: "Group", cell: (entry) => entry.group },
  ];
}

/**
 * Checks what the preview relies on. The server checks the rest.
 * @param {File} file
 * @returns {Promise<Entry[]>}
 */
async function readExport(file) {
  try {
    if (file.size > MAX_IMPORT_BYTES) throw new Error("it is too large");
    const { version = 1, tables } = JSON.parse(await readText(file)) ?? {};
    if (version !== 1) {
      throw new Error(`this vcpx reads version 1, not ${version}`);
    }
    if (!Array.isArray(tables) || !tables.every((entry) => typeof entry?.name === "string")) {
      throw new Error('it must be like {"tables": [{"name": "ZFREIGHT"}]}');
    }
    return tables;
  } catch (error) {
    throw new Error(`${file.name} is not an export of custom tables: ${messageOf(error)}`, { cause: error });
  }
}

/** @param {Entry} entry */
function identity({ name }) {
  return name.trim().toUpperCase();
}

/** @param {Entry} entry */
function settings({ filter, source, group, variant }) {
  return JSON.stringify([filter || null, source || null, group || null, Boolean(variant)]);
}
