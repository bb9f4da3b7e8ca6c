// Archives: upload, compare, activate and roll back.

import { ADMIN, below, EXTENSIONS } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { counted, localTime } from "../core/format.js";
import { badge, card, code, empty, heading, muted, notice, stamp, table } from "../ui/content.js";
import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { dropZone, receipt, save, sendEach } from "../ui/files.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";
import { diffReport } from "../views/diff.js";

/** @import { Visit } from "../core/route.js" */

/**
 * @typedef {object} Archive
 * @property {string} guid
 * @property {string} fileName
 * @property {boolean} active
 * @property {string} uploadedAt
 * @property {string} uploadedBy
 * @property {string | null} activationChangeAt
 * @property {string | null} activationChangeBy
 */

const ARCHIVES = `${EXTENSIONS}/archives`;

/** @param {Visit} visit */
export function archivesPage(visit) {
  return [
    heading(
      "Archives",
      "Zips of scripts. An upload changes nothing until it is activated, and each service has one active archive.",
    ),
    service(visit, "PRC", "pricing"),
    service(visit, "CFG", "configuration"),
    service(visit, "COM", "commerce"),
  ];
}

/**
 * @param {Visit} visit
 * @param {string} serviceType
 * @param {string} name
 */
function service({ api, caller }, serviceType, name) {
  const findings = h("div", { class: "stack", role: "status" });
  const rollback = h("div");
  /** @type {() => Promise<Archive[]>} */
  const load = () => api.get(ARCHIVES, { serviceType });
  const archives = region(load, draw);

  /** @param {Archive[]} all */
  function draw(all) {
    const earlier = predecessor(all);
    fill(rollback, earlier && button("Roll back", () => rollBack(earlier), { about: name }));
    if (all.length === 0) {
      return empty(`No ${name} archive yet`, code("vcpx pack"), ` writes your project's scripts to dist/${name}.zip.`);
    }
    return table(
      `${name} archives`,
      all.toReversed(),
      [
        {
          title: "File",
          kind: "prose",
          cell: ({ fileName, guid }) => [h("strong", {}, fileName), " ", muted(code(guid.slice(0, 8)))],
        },
        { title: "Status", cell: ({ active }) => (active ? badge("good", "Active") : badge("plain", "Inactive")) },
        { title: "Uploaded", cell: (archive) => stamp(archive.uploadedAt, archive.uploadedBy) },
        { title: "Last switched", cell: (archive) => stamp(archive.activationChangeAt, archive.activationChangeBy) },
        { title: "Actions", kind: "actions", cell: actions },
      ],
      { key: ({ guid }) => guid },
    );
  }

  /** @param {Archive} archive */
  function actions(archive) {
    const quiet = /** @type {const} */ ({ look: "quiet", about: archive.fileName });
    const download = async () => {
      const response = await api.send("GET", below(ARCHIVES, archive.guid, "content"));
      save(archive.fileName, await response.blob());
    };
    return [
      archive.active
        ? button("Deactivate", () => deactivate(archive), quiet)
        : button("Compare and activate", () => review(archive), quiet),
      button("Download", download, quiet),
      button("Delete", () => remove(archive), { ...quiet, look: "quiet danger" }),
    ];
  }

  /** @param {File[]} files */
  async function upload(files) {
    await sendEach(files, findings, async (file) => {
      const query = { serviceType, fileName: file.name };
      /** @type {{messageText: string}[]} */
      const [, ...warnings] = await api.json("POST", ARCHIVES, { query, body: file });
      const amount = warnings.length === 0 ? "no findings" : counted(warnings.length, "finding");
      const lines = warnings.map(({ messageText }) => code(messageText.replace(/^warning: /, "")));
      return receipt(`${file.name} is uploaded, with ${amount}. It is not active yet.`, lines);
    });
    await archives.refresh();
  }

  /**
   * @param {Archive} archive
   * @param {boolean} active
   */
  async function setActive({ guid, fileName }, active) {
    await api.json("PATCH", below(ARCHIVES, guid), { json: { active } });
    await changed(`${fileName} is ${active ? "active" : "inactive"}.`);
  }

  /** @param {string} news */
  async function changed(news) {
    fill(findings);
    await archives.refresh();
    announce(news);
  }

  /** @param {Archive} archive */
  function review(archive) {
    const comparing = new AbortController();
    const options = { query: { archive: archive.guid, $top: 20 }, signal: comparing.signal };
    const report = region(() => api.json("POST", `${ADMIN}/diff`, options), diffReport);
    const dialog = ask(
      {
        title: `What ${archive.fileName} would change`,
        submit: "Activate",
        width: "wide",
        action: () => setActive(archive, true),
      },
      h(
        "p",
        { class: "muted", tabindex: -1, autofocus: true },
        "The archive is run on the recorded calls, and its results are compared with the active archive's.",
      ),
      h("div", { "aria-live": "polite" }, report.element),
      caller.productive &&
        notice("warn", `${caller.tenant} is productive. The archive answers from the next request on.`),
    );
    // The server ends a comparison whose client has left.
    dialog.addEventListener("close", () => comparing.abort());
  }

  /** @param {Archive} earlier */
  function rollBack(earlier) {
    ask(
      {
        title: `Roll back to ${earlier.fileName}?`,
        submit: "Roll back",
        look: "danger",
        action: () => setActive(earlier, true),
      },
      h(
        "p",
        {},
        `It was uploaded at ${localTime(earlier.uploadedAt)}, and answers ${name} calls again from the next request on. Tables stay as they are.`,
      ),
    );
  }

  /** @param {Archive} archive */
  function deactivate(archive) {
    ask(
      {
        title: `Deactivate ${archive.fileName}?`,
        submit: "Deactivate",
        look: "danger",
        action: () => setActive(archive, false),
      },
      h("p", {}, `The tenant ${caller.tenant} then has no ${name} scripts, and what calls one fails.`),
    );
  }

  /** @param {Archive} archive */
  function remove({ guid, fileName, active }) {
    const action = async () => {
      await api.json("DELETE", below(ARCHIVES, guid));
      await changed(`${fileName} is deleted.`);
    };
    ask(
      { title: `Delete ${fileName}?`, submit: "Delete", look: "danger", action },
      active && notice("warn", `This is the active archive. Without it, what calls a ${name} script fails.`),
      h("p", {}, "You cannot roll back to a deleted archive."),
    );
  }

  return card(
    { title: name[0].toUpperCase() + name.slice(1), aside: badge("plain", serviceType), actions: rollback },
    dropZone({ label: `Upload a ${name} archive`, hint: "Drop a .zip here, or choose one", accept: ".zip" }, upload),
    findings,
    archives.element,
  );
}

/**
 * The archive that was active before the present one: it was last switched when its successor took over.
 * @param {Archive[]} archives
 */
function predecessor(archives) {
  const switched = (/** @type {Archive} */ archive) => Date.parse(archive.activationChangeAt ?? "");
  const onceActive = archives.filter((archive) => !archive.active && archive.activationChangeAt);
  return onceActive.sort((a, b) => switched(a) - switched(b)).at(-1);
}
