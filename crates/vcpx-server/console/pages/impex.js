// A shop's items.xml files, and the import and export of ImpEx.

import { ApiError, COMMERCE, below } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, counted } from "../core/format.js";
import { badge, card, code, empty, heading, muted, notice, table } from "../ui/content.js";
import { button, editor, field, form, input, tick } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { dropZone, refusal, save, sendEach } from "../ui/files.js";
import { region } from "../ui/region.js";

/** @typedef {{file: string, line: number, column: number, attribute?: string, value?: string, message: string}} Note */
/** @typedef {{errors: Note[], warnings: Note[], errorCount: number, warningCount: number, applied: boolean}} Notes */
/** @typedef {Notes & Record<"created" | "updated" | "unchanged" | "removed" | "failed" | "skipped", number>} Report */

const TYPE_FILES = `${COMMERCE}/type-files`;
const SAMPLE = "INSERT_UPDATE Product;code[unique=true];name[lang=en]\n;P1;First product\n";

/** @param {import("../core/route.js").Visit} visit */
export function impexPage(visit) {
  const exportAll = async () => {
    const response = await visit.api.send("GET", `${COMMERCE}/impex`);
    save(`${visit.caller.tenant}.impex`, await response.blob());
  };
  return [
    heading(
      "ImpEx",
      "The shop's types come from items.xml files, and its items from ImpEx files.",
      button("Export all", exportAll),
    ),
    importCard(visit),
    typesCard(visit),
  ];
}

/** @param {import("../core/route.js").Visit} visit */
function importCard({ api }) {
  const results = h("div", { class: "stack", role: "status" });
  const [relaxed, keepGoing] = [input({ type: "checkbox" }), input({ type: "checkbox" })];
  const text = editor(SAMPLE);
  text.rows = 6;

  /**
   * Tries the file, and then offers to import it with the same settings.
   * @param {string} fileName
   * @param {BodyInit} body
   */
  async function trial(fileName, body) {
    const [place, query] = [
      h("div", { class: "stack" }),
      { fileName, relaxed: relaxed.checked, keepGoing: keepGoing.checked },
    ];
    results.append(place);
    /** @param {boolean} dryRun */
    async function run(dryRun) {
      try {
        /** @type {Report} */
        const report = await notesOf(api.json("POST", `${COMMERCE}/impex`, { query: { ...query, dryRun }, body }));
        const isRefused = !report.applied && report.errorCount > 0 && !(dryRun && query.keepGoing);
        const kinds = /** @type {const} */ (["created", "updated", "unchanged", "removed", "failed", "skipped"]);
        const counts = kinds.filter((kind) => report[kind] > 0).map((kind) => `${count(report[kind])} ${kind}`);
        const outcome = isRefused
          ? `has ${counted(report.errorCount, "error")}, so nothing is imported.`
          : `${dryRun ? "is not imported yet. It would give" : "is imported"}: ${counts.join(", ") || "no rows"}.`;
        const go =
          dryRun &&
          !isRefused &&
          h(
            "div",
            {},
            button("Import", () => run(false), { look: "primary", about: fileName }),
          );
        fill(
          place,
          notice(toneOf(report), h("strong", {}, `${fileName} ${outcome}`), go),
          notesTable(fileName, report),
        );
      } catch (error) {
        fill(place, refusal(fileName, error));
      }
    }
    await run(true);
    place.firstElementChild?.scrollIntoView({ block: "nearest" });
  }

  const zone = dropZone(
    {
      label: "Try ImpEx files",
      hint: "Drop .impex files here, or choose them. You see the result before anything changes",
    },
    async (files) => {
      fill(results);
      for (const file of files) await trial(file.name, file);
    },
  );
  const tryText = () => {
    fill(results);
    return trial("The text", text.value);
  };
  return card(
    { title: "Import" },
    tick("Relaxed", relaxed, "Mandatory attributes may be empty, and read-only ones written."),
    tick("Keep the rows that work", keepGoing, "Otherwise one error refuses the whole file."),
    zone,
    form({ submit: "Try the text", action: tryText }, field("Or type ImpEx", text)),
    results,
  );
}

/** @param {import("../core/route.js").Visit} visit */
function typesCard({ api }) {
  const results = h("div", { class: "stack", role: "status" });
  const files = region(() => api.get(TYPE_FILES), draw);

  /** @param {{name: string, text: string}[]} all */
  function draw(all) {
    if (all.length === 0) {
      return empty(
        "Only the built-in types",
        "Products, prices, stock and bundles need no file. Add your extensions' items.xml for more.",
      );
    }
    /** @param {{name: string, text: string}} file */
    const actions = ({ name, text }) => [
      button("Download", () => save(name, text), { look: "quiet", about: name }),
      button("Delete", () => remove(name), { look: "quiet danger", about: name }),
    ];
    return table(
      "Type files",
      all,
      [
        { title: "File", cell: ({ name }) => h("strong", {}, name) },
        { title: "Actions", kind: "actions", cell: actions },
      ],
      { key: ({ name }) => name },
    );
  }

  /** @param {string} name */
  function remove(name) {
    const action = () => api.json("DELETE", below(TYPE_FILES, name)).then(() => files.refresh());
    ask(
      { title: `Delete ${name}?`, submit: "Delete", look: "danger", action },
      h("p", {}, "That is refused if stored items need it."),
    );
  }

  const zone = dropZone(
    { label: "Upload items.xml files", hint: "Drop them here, or choose them. Stored items are kept", accept: ".xml" },
    async (given) => {
      await sendEach(given, results, async (file) => {
        /** @type {Notes} */
        const notes = await notesOf(api.json("PUT", below(TYPE_FILES, file.name), { body: file }));
        const outcome = notes.applied ? "is live." : `has ${counted(notes.errorCount, "error")}, so it is not loaded.`;
        const summary = notice(toneOf(notes), h("strong", {}, `${file.name} ${outcome}`));
        return h("div", { class: "stack" }, summary, notesTable(file.name, notes));
      });
      await files.refresh();
    },
  );
  return card({ title: "Types" }, zone, results, files.element);
}

/**
 * A file with errors is answered with the same notes, under the status 422.
 * @param {Promise<any>} answer
 */
function notesOf(answer) {
  return answer.catch((error) =>
    error instanceof ApiError && error.body?.errors ? error.body : Promise.reject(error),
  );
}

/** @param {Notes} notes */
function toneOf({ errorCount, warningCount }) {
  return errorCount > 0 ? "bad" : warningCount > 0 ? "warn" : "good";
}

/**
 * @param {string} name
 * @param {Notes} notes
 */
function notesTable(name, { errors, warnings, errorCount, warningCount }) {
  const [all, unlisted] = [[...errors, ...warnings], errorCount + warningCount - errors.length - warnings.length];
  return (
    all.length > 0 && [
      table(`Findings in ${name}`, all, [
        { title: "Kind", cell: (note) => (errors.includes(note) ? badge("bad", "Error") : badge("warn", "Warning")) },
        { title: "Place", cell: ({ file, line, column }) => `${file === name ? "" : `${file}:`}${line}:${column}` },
        { title: "Column", cell: ({ attribute }) => attribute },
        { title: "Value", kind: "prose", cell: ({ value }) => value && code(value) },
        { title: "Message", kind: "prose", cell: ({ message }) => message },
      ]),
      unlisted > 0 && muted(`${count(unlisted)} more are not listed.`),
    ]
  );
}
