// Modal dialogs. The browser keeps the focus inside one, and closes it on Escape.

import { h, newId } from "../core/dom.js";
import { form } from "./controls.js";
import { complain } from "./toast.js";

/** @import { Children } from "../core/dom.js" */

/**
 * Asks for input, or for consent. The dialog closes once `action` has worked, and otherwise shows the failure.
 * @param {object} options
 * @param {string} options.title
 * @param {string} options.submit
 * @param {() => unknown} options.action
 * @param {"primary" | "danger"} [options.look] with "danger", the focus starts on Cancel
 * @param {"narrow" | "wide"} [options.width]
 * @param {Children} body
 */
export function ask({ title, submit, action, look = "primary", width = "narrow" }, ...body) {
  const cancel = h("button", { type: "button", autofocus: look === "danger", onclick: () => dialog.close() }, "Cancel");
  const act = async () => {
    try {
      await action();
      dialog.close();
    } catch (error) {
      if (dialog.open) throw error;
      // Closing does not call a request back, so its failure must still be told.
      complain(error);
    }
  };
  const dialog = open(title, width, form({ submit, look, action: act, buttons: cancel }, body));
  return dialog;
}

/**
 * Shows something until it is closed.
 * @param {string} title
 * @param {Children} body
 */
export function tell(title, ...body) {
  const done = h("button", { type: "button", class: "primary", onclick: () => dialog.close() }, "Done");
  const dialog = open(title, "narrow", h("div", { class: "stack" }, body, h("div", { class: "row buttons" }, done)));
  return dialog;
}

/**
 * Asks before work that shows its results on the page, not in the dialog.
 * @param {{title: string, submit: string, look?: "primary" | "danger"}} options
 * @param {string} consequence
 * @returns {Promise<boolean>} whether the user has agreed, once the dialog has closed
 */
export function consent(options, consequence) {
  let isAgreed = false;
  const dialog = ask({ ...options, action: () => (isAgreed = true) }, h("p", {}, consequence));
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(isAgreed)));
}

export function closeDialogs() {
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
}

/**
 * @param {string} title
 * @param {string} width
 * @param {HTMLElement} content
 * @returns {HTMLDialogElement}
 */
function open(title, width, content) {
  const id = newId();
  const opener = document.activeElement;
  const surroundings = opener?.closest(".region");
  const dialog = h("dialog", { class: width, "aria-labelledby": id }, h("h2", { id }, title), content);
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (document.activeElement !== document.body) return;
    // The button that opened it has often gone with the row that it changed.
    const heir = [opener, surroundings, document.querySelector("main")].find((element) => element?.isConnected);
    if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
