// Random functions, in the forms that Boa has got wrong. They avoid what docs/scripts.md lists as different.

/** What the functions call. `RUN` gives each one's log and outcome, for two patterns of `chance`. */
export const PRELUDE = `var log, turn;
function note(value) { log.push(show(value)); return value; }
function chance(every) { return turn++ % every === 0; }
function fail() { throw "failed"; }
function show(value, depth = 0) {
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : typeof value + " " + value;
  return depth > 2 ? "..." : "{" + Object.keys(value).map((key) => key + ": " + show(value[key], depth + 1)) + "}";
}
function RUN() {
  return JSON.stringify(PROGRAMS.map((program) => [0, 1].map((start) => {
    [log, turn] = [[], start];
    try { note(program()); } catch (error) { log.push("threw " + (error.name ?? error)); }
    return log.join("; ");
  })));
}`;

const LITERALS = ["0", "1", "3", "-1", "2.5", "-0", '"5"', '"x"', '""', "true", "null", "undefined"];
const OPERATORS = ["+", "-", "*", "/", "%", "<", ">=", "==", "!==", "|", "&&", "||", "??"];
const SEQUENCES = ["of [1, 2]", 'of "ab"', "in { p: 1, q: 2 }", "in null"];

export class Programs {
  #state;
  #names = 0;

  constructor(seed) {
    this.#state = seed;
  }

  /** Assignments and operators on local variables of changing types. */
  withExpressions() {
    const variables = ["a", "b", "c"].map((name) => `${name} = ${this.#pick(LITERALS)}`);
    const body = [1, 2].map(() => this.#oneOf([(text) => `note(${text});`, (text) => `${text};`], this.#expression(3)));
    const declarations = `${this.#pick(["let", "var"])} ${variables}; const o = { p: "2" }, list = [1, 2, 3];`;
    return `function () { ${declarations} ${body.join(" ")} return [a, b, c, o, list]; }`;
  }

  /** Jumps and exceptions through loops, labels and `try`. */
  withJumps() {
    const place = { jumps: ["return 1", "throw 2", "note(3, fail())"], values: ["0"], isUnderFinally: false };
    return `function () { ${this.#statement(2 + this.#below(4), place)} }`;
  }

  #expression(depth) {
    const variable = () => this.#pick(["a", "b", "c"]);
    if (depth <= 0) return this.#oneOf([variable, variable, () => this.#pick(LITERALS)]);
    const target = () => this.#pick([variable(), variable(), "o.p", "list[1]"]);
    const part = () => this.#expression(depth - 1 - this.#below(2));
    return this.#oneOf([
      () => `${variable()} ${this.#pick(OPERATORS)} (${part()})`,
      () => `(${part()}) ${this.#pick(OPERATORS)} (${part()})`,
      () => `${target()} ${this.#pick(["=", "=", "+=", "*=", "??="])} ${part()}`,
      () => `${target()}${this.#pick(["++", "--"])}`,
      () => `++${target()}`,
      () => `(${part()}) ? ${part()} : ${part()}`,
      () => `[${part()}, ${part()}]`,
      () => `[${target()}, ${target()}] = [${part()}, ${part()}]`,
      () => `list.length = ${this.#below(3)}`,
      () => `(() => ${part()})()`,
    ]);
  }

  #statement(depth, place) {
    if (depth <= 0) {
      const jump = () => `if (chance(${2 + this.#below(2)})) ${this.#pick(place.jumps)};`;
      return this.#oneOf([jump, jump, () => `note(${this.#pick(place.values)});`]);
    }
    const name = `v${this.#names++}`;
    const block = ({ jumps = [], values = [], isUnderFinally = place.isUnderFinally } = {}) => {
      const inner = { jumps: [...place.jumps, ...jumps], values: [...place.values, ...values], isUnderFinally };
      const parts = Array.from({ length: 1 + this.#below(2) }, () => this.#statement(depth - 1, inner));
      return `{ ${parts.join(" ")} }`;
    };
    const loop = (head) => {
      const labels = [`${name}a`, `${name}b`].slice(this.#below(3));
      const jumps = ["", ...labels].flatMap((label) => [`break ${label}`, `continue ${label}`]);
      const body = block({ jumps, values: [name, `(() => ${name})()`] });
      return `${labels.map((label) => `${label}: `).join("")}for (${head}) ${body} note("after ${name}");`;
    };
    const guarded = () => block({ isUnderFinally: true });
    const cleanUp = `finally { try { if (chance(2)) note(4, fail()); } catch {} note("finally ${name}"); }`;
    return this.#oneOf([
      () => loop(`const ${name} ${this.#pick(SEQUENCES)}`),
      () => loop(`${this.#pick(["let", "var"])} ${name} ${this.#pick(SEQUENCES)}`),
      () => loop(`let ${name} = 0; ${name} < 2; ${name}++`),
      () => `${name}: ${block({ jumps: [`break ${name}`] })}`,
      () => `switch (chance(3)) { case true: ${block({ jumps: ["break"] })} default: ${block()} }`,
      () => `try ${block()} catch (${name}) ${block({ values: [name] })}`,
      () => (place.isUnderFinally ? block() : `try ${guarded()} ${this.#pick(["", `catch ${guarded()}`])} ${cleanUp}`),
    ]);
  }

  #oneOf(makers, argument) {
    return this.#pick(makers)(argument);
  }

  #pick(choices) {
    return choices[this.#below(choices.length)];
  }

  #below(limit) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }
}
