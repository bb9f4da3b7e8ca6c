// Files in and out.

import { fill, h } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { code, list, notice } from "./content.js";
import { whileBusy } from "./controls.js";
import { complain } from "./toast.js";

/**
 * A place to drop files on. It is a file input's label, so a click or the keyboard opens the browser's chooser.
 * @param {{label: string, hint: string, accept?: string}} texts
 * @param {(files: File[]) => Promise<unknown>} take
 */
export function dropZone({ label, hint, accept }, take) {
  const chooser = h("input", { type: "file", class: "unseen", accept, multiple: true, "aria-label": label });
  const zone = h("label", { class: "drop" }, chooser, h("strong", {}, label), h("span", { class: "muted" }, hint));

  /** @param {FileList | null | undefined} given */
  function receive(given) {
    const files = [...(given ?? [])];
    // Otherwise the same file, mended, could not be chosen again.
    chooser.value = "";
    if (zone.hasAttribute("aria-busy")) complain("An upload is still running. Try again when it has ended.");
    else if (files.length > 0) whileBusy(zone, () => take(files), complain);
  }

  chooser.addEventListener("change", () => receive(chooser.files));
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    receive(event.dataTransfer?.files);
  });
  return zone;
}

/**
 * Sends files one after another, and shows in `results` what became of each. A refusal does not stop the others.
 * @param {File[]} files
 * @param {HTMLElement} results
 * @param {(file: File) => Promise<HTMLElement>} send
 */
export async function sendEach(files, results, send) {
  fill(results);
  for (const file of files) results.append(await send(file).catch((error) => refusal(file.name, error)));
}

/**
 * Says that the server has taken a file.
 * @param {string} summary
 * @param {import("../core/dom.js").Children} warnings
 */
export function receipt(summary, warnings) {
  return notice(warnings.length === 0 ? "good" : "warn", h("strong", {}, summary), list(warnings));
}

/**
 * @param {string} name of the file
 * @param {unknown} error
 */
export function refusal(name, error) {
  return notice("bad", h("strong", {}, `${name} was refused`), code(messageOf(error)));
}

/**
 * A file's text. Windows PowerShell and Notepad can save UTF-16, which they mark; all else must be UTF-8.
 * @param {File} file
 */
export async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw new Error("its encoding is not known; save it as UTF-8", { cause: error });
  }
}

/** Lets zones take drops, and keeps a file that misses them from replacing the console. */
export function catchDrops() {
  for (const type of /** @type {const} */ (["dragover", "drop"])) {
    window.addEventListener(type, (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  }
}

/**
 * Hands the user a download.
 * @param {string} name
 * @param {BlobPart} content
 */
export function save(name, content) {
  // With this type, no browser would show the content as a page of our origin.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
