// The knowledge bases: list, upload and delete.

import { may } from "../core/account.js";
import { ADMIN, below } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { address } from "../core/route.js";
import { card, empty, heading, link, list, muted, table } from "../ui/content.js";
import { button } from "../ui/controls.js";
import { ask, consent } from "../ui/dialog.js";
import { dropZone, receipt, save, sendEach } from "../ui/files.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";

/** @typedef {{id: number, key: {name: string, version: string}, build: number, validFromDate: string}} Header */
/** @typedef {{headerInfo: Header, warnings: string[]}} Entry */

const BASES = `${ADMIN}/knowledgebases`;

/** @param {import("../core/route.js").Visit} visit */
export function knowledgeBasesPage({ api, caller }) {
  const results = h("div", { class: "stack", role: "status" });
  const bases = region(() => api.get(BASES), draw);

  /** @param {Entry[]} entries */
  function draw(entries) {
    if (entries.length === 0) {
      const tables = link(address("tables"), "variant tables");
      return empty(
        "No knowledge base yet",
        "Upload its ",
        tables,
        " first, and then the file from your project's knowledgebases folder.",
      );
    }
    return table(
      "Knowledge bases",
      entries,
      [
        { title: "Name", cell: ({ headerInfo }) => h("strong", {}, headerInfo.key.name) },
        { title: "Version", cell: ({ headerInfo }) => headerInfo.key.version },
        { title: "Id", kind: "number", cell: ({ headerInfo }) => headerInfo.id },
        { title: "Build", kind: "number", cell: ({ headerInfo }) => headerInfo.build },
        { title: "Valid from", cell: ({ headerInfo }) => headerInfo.validFromDate },
        { title: "Warnings", kind: "prose", cell: ({ warnings }) => list(warnings) || muted("none") },
        { title: "Actions", kind: "actions", cell: ({ headerInfo }) => actions(headerInfo) },
      ],
      { key: ({ headerInfo }) => headerInfo.id },
    );
  }

  /** @param {Header} header */
  function actions(header) {
    const about = spellKey(header);
    const download = async () => save(`${header.key.name}.yaml`, await api.text("GET", below(BASES, header.id)));
    return [
      button("Download", download, { look: "quiet", about }),
      button("Delete", () => remove(header), { look: "quiet danger", about }),
    ];
  }

  /** @param {File[]} files */
  async function upload(files) {
    // Only the server reads the file, so it is not known here which one it would replace, if any.
    const question = { title: `Upload ${files.map(({ name }) => name).join(", ")}?`, submit: "Upload" };
    const consequence = "A file replaces the knowledge base with its name and version, and is live at once.";
    if ((await api.get(BASES)).length > 0 && !(await consent(question, consequence))) return;
    await sendEach(files, results, async (file) => {
      const response = await api.send("POST", BASES, { body: file });
      /** @type {Entry} */
      const { headerInfo, warnings } = await response.json();
      const outcome = response.status === 201 ? `is live as build ${headerInfo.build}` : "is unchanged";
      return receipt(`${spellKey(headerInfo)} ${outcome}.`, warnings);
    });
    await bases.refresh();
  }

  /** @param {Header} header */
  function remove(header) {
    const action = async () => {
      await api.json("DELETE", below(BASES, header.id));
      fill(results);
      await bases.refresh();
      announce(`${spellKey(header)} is deleted.`);
    };
    ask(
      { title: `Delete ${spellKey(header)}?`, submit: "Delete", look: "danger", action },
      h("p", {}, "No new configuration can start from it. Running ones keep their build."),
    );
  }

  const zone = dropZone(
    {
      label: "Upload a knowledge base",
      hint: "Drop a .yaml or .json file here, or choose one",
      accept: ".yaml,.yml,.json",
    },
    upload,
  );
  const trial = may(caller, "configuration") && link(address("configure"), "Configure a product");
  return [
    heading("Knowledge bases", "The models of your products: characteristics, bills of material and dependencies."),
    card({ title: "Loaded knowledge bases", actions: trial }, zone, results, bases.element),
  ];
}

/** @param {Header} header */
function spellKey({ key }) {
  return `${key.name} version ${key.version}`;
}
