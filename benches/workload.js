// Writes a project for each workload into the folder given as the first argument, with its calls in `calls.tsv`.
// Each call is a function's name, a tab and an input, in which the caller puts a number of its own for `@`.
//
// The nine functions of the archive are made from word lists, in the style of scripts ported from ABAP: look each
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
const CALLS = 2000;
const COUNTRIES = ["AT", "BE", "CH", "CZ", "DE", "DK", "ES", "FR", "IT", "NL"];
const MATERIALS = 1000;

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
 * @returns {string}
 */
function variantCall(index) {
  const product = PRODUCTS[index % PRODUCTS.length];
  const id = `Z_${product}_TEXT`;
  const fnArgs = [
    ...Object.entries(FEATURES).map(([feature, values], position) => ({
      id: `${product}_${feature}`,
      type: "string",
      values: [values[Math.floor(index / (position + 2)) % values.length]],
    })),
    { id: `${product}_WIDTH`, type: "float", values: [`${400 + (index % 997)}.0`] },
    { id: `${product}_HEIGHT`, type: "float", values: ["@.0"] },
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

/**
 * A value routine's call with all of the item and the condition, as one that asks for no projection gets it.
 * @param {number} number
 * @param {number} index
 * @returns {string}
 */
function pricingCall(number, index) {
  const [euro, amount] = [{ numberOfDecimals: 2, unit: "EUR" }, 100 + (index % 900)];
  /** @type {(value: number | string, unit: string) => object} */
  const measure = (value, unit) => ({ value, unit, internalUnit: unit });
  const attributes = Object.entries({
    "KOMK-LAND1": COUNTRIES[index % COUNTRIES.length],
    "KOMK-KUNNR": `${1000000 + index}`,
    "KOMK-VKORG": "1000",
    "KOMK-VTWEG": "10",
    "KOMK-SPART": "00",
    "KOMK-INCO1": "DAP",
    "KOMP-WERKS": "1010",
    "KOMP-PMATN": `M${(index * 7) % MATERIALS}`,
  });
  const amounts = {
    calculationType: "C",
    conditionBase: 1 + (index % 12),
    conditionRate: measure(amount + 0.5, "EUR"),
    conditionUnit: measure(1, "ST"),
    conditionValue: (amount + 0.5) * (1 + (index % 12)),
  };
  const itemInput = {
    attributes: attributes.map(([name, value]) => ({ name, values: [value] })),
    quantity: measure(amounts.conditionBase, "ST"),
    grossWeight: measure("@", "GRM"),
    netWeight: measure(11.25, "KGM"),
    volume: measure(0.4, "M3"),
    netValue: amounts.conditionValue,
    netPrice: amount + 0.5,
    taxValue: 0,
    subTotals: ["1", "2", "3"].map((flag) => ({ flag, value: amount * Number(flag) })),
    statistical: false,
    exclusionIndicator: " ",
    lastPriceCondition: { stepNumber: 10, counter: 1, conditionType: "PR00", ...amounts, manuallyChanged: false },
  };
  const pricingCondition = {
    stepNumber: 120,
    counter: 1,
    conditionType: "ZHND",
    ...amounts,
    conditionClass: "A",
    structureCondition: " ",
    purpose: null,
    statistical: false,
    variantCondition: false,
    variantConditionKey: null,
    inactiveFlag: " ",
    recordId: `${100000 + index}`,
    origin: "A",
  };
  const documentInput = { documentCurrency: euro, localCurrency: euro, itemInput, pricingCondition };
  const input = JSON.stringify({ formulaType: "VAL", formulaNumber: number, action: "PROCESS_FORMULA", documentInput });
  return `VAL_${number}\t${input.replace('"@"', "@")}`;
}

/**
 * @param {string} name
 * @param {string} text
 */
function write(name, text) {
  const file = path.join(process.argv[2], name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

/** @type {(count: number, line: (index: number) => string) => string} */
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

for (const product of PRODUCTS) {
  write(`archive/extensions/configuration/Z_${product}_TEXT.js`, script(product));
}
write("archive/calls.tsv", lines(CALLS, variantCall));

for (const [workload, number] of Object.entries({ routine: 920, selects: 921, loop: 922 })) {
  const file = `VAL_${number}.js`;
  write(`${workload}/extensions/pricing/${file}`, fs.readFileSync(path.join(module.path, "routines", file), "utf8"));
  write(`${workload}/calls.tsv`, lines(CALLS, (index) => pricingCall(number, index)));
}
write("selects/tables/ZCLASS.csv", `MATNR,CLASS\n${lines(MATERIALS, (index) => `M${index},C${index % 50}`)}`);
write(
  "selects/tables/ZDUTY.csv",
  `LAND1,CLASS,RATE\n${lines(500, (index) => `${COUNTRIES[index % 10]},C${Math.floor(index / 10)},${index % 17}.25`)}`,
);
