// The pieces that pages show things with.

import { h } from "../core/dom.js";
import { localTime } from "../core/format.js";

/** @import { Child, Children } from "../core/dom.js" */
/** @typedef {"plain" | "good" | "warn" | "bad" | "info"} Tone */

/**
 * @template Row
 * @typedef {object} Column
 * @property {Child} title
 * @property {(row: Row) => Child} cell
 * @property {"number" | "code" | "actions" | "prose" | "clipped"} [kind]
 */

/**
 * A page's heading, what the page is for, and its buttons.
 * @param {string} title
 * @param {Child} lead
 * @param {Children} actions
 */
export function heading(title, lead, ...actions) {
  const text = h("div", {}, h("h1", { tabindex: -1 }, title), h("p", { class: "muted" }, lead));
  return h("div", { class: "heading" }, text, h("div", { class: "row" }, actions));
}

/**
 * @param {{title: string, aside?: Child, actions?: Child}} head
 * @param {Children} body
 */
export function card({ title, aside, actions }, ...body) {
  const name = h("div", { class: "row" }, h("h2", {}, title), aside);
  const head = h("div", { class: "card-head" }, name, h("div", { class: "row" }, actions));
  return h("section", { class: "card", "aria-label": title, "data-key": title }, head, body);
}

/**
 * @template Row
 * @param {string} name for screen readers
 * @param {Row[]} rows
 * @param {Column<Row>[]} columns
 * @param {{key?: (row: Row) => string | number, mark?: (row: Row) => string | false}} [options] a key lets a row
 *   keep its elements when others come and go; a mark is its class
 */
export function table(name, rows, columns, { key, mark } = {}) {
  const titles = columns.map(({ title, kind }) =>
    h("th", { scope: "col", class: kind }, kind === "actions" ? h("span", { class: "unseen" }, title) : title),
  );
  const lines = rows.map((row) => {
    const cells = columns.map(({ cell, kind }) => h("td", { class: kind }, cell(row)));
    return h("tr", { "data-key": key?.(row), class: mark?.(row) }, cells);
  });
  const grid = h("table", { "aria-label": name }, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, lines));
  return h("div", { class: "scroller" }, grid);
}

/**
 * Lets a long and wide `table` scroll in place, below its header, by keyboard too.
 * @param {HTMLElement} scroller
 */
export function boxed(scroller) {
  return Object.assign(scroller, {
    className: "scroller boxed",
    tabIndex: 0,
    role: "group",
    ariaLabel: "Scrolling rows",
  });
}

/**
 * What stands in for a list with nothing in it: the fact, and what to do next.
 * @param {string} title
 * @param {Children} advice
 */
export function empty(title, ...advice) {
  return h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice));
}

/**
 * @param {Tone} tone
 * @param {string} text
 */
export function badge(tone, text) {
  return h("span", { class: `badge ${tone}` }, text);
}

/**
 * @param {Tone} tone
 * @param {Children} content
 */
export function notice(tone, ...content) {
  return h("div", { class: `notice ${tone}` }, content);
}

/**
 * Names with their values. One without a value is left out.
 * @param {Record<string, Child>} values
 * @param {"small" | "large"} [scale]
 */
export function facts(values, scale = "small") {
  const known = Object.entries(values).filter(([, value]) => value || value === 0);
  const pairs = known.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  return h("dl", { class: `facts ${scale}` }, pairs);
}

/**
 * @param {Child} summary
 * @param {Children} body
 */
export function disclosure(summary, ...body) {
  return h("details", {}, h("summary", {}, summary), h("div", { class: "stack" }, body));
}

/**
 * The same, for a body that is large and is built when it is first opened. It cannot be patched.
 * @param {Child} summary
 * @param {() => Child} body
 */
export function lazyDisclosure(summary, body) {
  const details = h("details", {}, h("summary", {}, summary));
  details.addEventListener("toggle", () => details.append(h("div", { class: "stack" }, body())), { once: true });
  return details;
}

/**
 * @param {string} name for screen readers
 * @param {string} text
 */
export function codeBlock(name, text) {
  return h("pre", { tabindex: 0, role: "group", "aria-label": name }, text);
}

/** @param {Children} lines */
export function list(lines) {
  const items = lines.map((line) => h("li", {}, line));
  return items.length > 0 && h("ul", { class: "lines" }, items);
}

/** @param {string | null | undefined} iso */
export function time(iso) {
  return iso ? h("time", { datetime: iso, title: iso }, localTime(iso)) : null;
}

/**
 * When something was done, and by whom.
 * @param {string | null} at
 * @param {string | null} by
 */
export function stamp(at, by) {
  return at ? [time(at), h("div", { class: "hint" }, `by ${by}`)] : muted("never");
}

/** @param {Children} content */
export function muted(...content) {
  return h("span", { class: "muted" }, content);
}

/** @param {string} text */
export function code(text) {
  return h("code", {}, text);
}

/**
 * @param {string} href an address from `route.js`, never one that a user gave
 * @param {Child} text
 */
export function link(href, text) {
  return h("a", { href }, text);
}
