// All files of an archive share one scope, so the variant functions can call these.

/**
 * The first value of an input argument.
 * @param {string} input
 * @param {string} id
 * @returns {string}
 */
function argumentValue(input, id) {
  /** @type {sap.VariantInput} */
  const { vfunInput } = JSON.parse(input);
  const argument = vfunInput.fnArgs.find((candidate) => candidate.id === id);
  if (!argument || argument.values.length === 0) {
    throw new Error(`the argument ${id} has no value`);
  }
  return argument.values[0];
}

/**
 * The answer of a function with one output argument. Without values, the function is false.
 * @param {string} id
 * @param {string[]} values
 * @returns {string}
 */
function answer(id, values) {
  const result = values.length > 0;
  const fnArgs = result ? [{ id, type: "string", values }] : [];
  return JSON.stringify({ type: "vfun", vfunOutput: { result, fnArgs } });
}
