// Writes the benchmark's archive and inputs into the folder given as the first argument.
//
// The nine functions are made from word lists, in the style of scripts ported from ABAP: look each
// argument up, run down chains of `if`, assign undeclared variables, and join a text.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const PRODUCTS = ["DOOR", "WINDOW", "SHELF", "LADDER", "FENCE", "AWNING", "GATE", "STAIR", "HATCH"];
const FEATURES = {
  WOOD: ["OAK", "ASH", "PINE", "BEECH", "LARCH", "MAPLE", "BIRCH", "ALDER"],
  FINISH: ["OILED", "WAXED", "PAINTED", "STAINED", "RAW", "GLAZED", "LIMED"],
  FITTING: ["BRASS", "STEEL", "BRONZE", "NICKEL", "IRON", "CHROME"],
  EDGE: ["ROUND", "SQUARE", "BEVELLED", "FLUTED", "COVED", "EASED"],
  PACKING: ["CRATE", "PALLET", "CARTON", "FOIL", "LOOSE"],
};
const SIZES = ["WIDTH", "HEIGHT"];
const INPUT_COUNT = 30000;

/**
 * @param {string} product
 * @returns {string} the source of the function that describes it
 */
function script(product) {
  const ids = [...Object.keys(FEATURES), ...SIZES];
  const lookups = ids.map(
    (id) => `        arg_${id} = request.vfunInput.fnArgs.find(({ id }) => id === '${product}_${id}');`,
  );
  const chains = Object.entries(FEATURES).map(([feature, values]) =>
    values
      .map(
        (value, index) =>
          `if (arg_${feature}.values[0] === '${value}') {\n` +
          `        text_${feature} = '${value.toLowerCase()} ${product[0]}${index}';\n    }`,
      )
      .join(" else "),
  );
  return `function Z_${product}_TEXT(input) {
    var log = sap.log();
    var request = JSON.parse(input);
    var ${ids.map((id) => `arg_${id}`).join(", ")};
    try {
${lookups.join("\n")}
    } catch (error) {
        log.error('The input has no arguments');
        throw new Error('Z_${product}_TEXT needs arguments');
    }
    if (${ids.map((id) => `!arg_${id}`).join(" || ")}) {
        throw new Error('An argument of Z_${product}_TEXT is missing');
    }
    ${chains.join("\n    ")}
    var width = parseFloat(arg_WIDTH.values[0]);
    var height = parseFloat(arg_HEIGHT.values[0]);
    var size = width.toFixed(0) + ' x ' + height.toFixed(0) + ' mm, ' + (width * height / 1e6).toFixed(2) + ' m2';
    var parts = [${Object.keys(FEATURES).map((feature) => `text_${feature}`).join(", ")}];
    var text = \`${product} \${size}: \${parts.join(', ')}\`.toUpperCase().substring(0, 120);
    log.debug('Z_${product}_TEXT gives ' + text);
    return JSON.stringify({
        type: 'vfun',
        vfunOutput: { result: true, fnArgs: [{ id: '${product}_TEXT', type: 'string', values: [text] }] }
    });
}
`.replaceAll("\n", "\r\n");
}

/**
 * @param {number} index
 * @returns {string} a function's name, a tab, and an input that no other index gives
 */
function call(index) {
  const product = PRODUCTS[index % PRODUCTS.length];
  const id = `Z_${product}_TEXT`;
  const fnArgs = [
    ...Object.entries(FEATURES).map(([feature, values], position) => ({
      id: `${product}_${feature}`,
      type: "string",
      values: [values[Math.floor(index / (position + 2)) % values.length]],
    })),
    { id: `${product}_WIDTH`, type: "float", values: [`${400 + (index % 997)}.0`] },
    { id: `${product}_HEIGHT`, type: "float", values: [`${900 + index}.0`] },
    { id: `${product}_TEXT`, type: "string", values: [] },
  ];
  const kbHeaderInfo = {
    id: 7,
    key: { logsys: "BENCH", kbName: product, kbVersion: "1.0" },
    build: 3,
    changeDate: "2024-01-31",
    validFromDate: "2024-01-01",
    type: "variantConfiguration",
  };
  return `${id}\t${JSON.stringify({ type: "vfun", vfunInput: { id, kbHeaderInfo, fnArgs } })}`;
}

const folder = process.argv[2];
fs.mkdirSync(path.join(folder, "archive"), { recursive: true });
for (const product of PRODUCTS) {
  fs.writeFileSync(path.join(folder, "archive", `Z_${product}_TEXT.js`), script(product));
}
fs.writeFileSync(path.join(folder, "calls.tsv"), Array.from({ length: INPUT_COUNT }, (_, index) => call(index)).join("\n"));
