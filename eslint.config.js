"use strict";

const js = require("@eslint/js");

const readonly = (names) => Object.fromEntries(names.split(" ").map((name) => [name, "readonly"]));

module.exports = [
  { ignores: ["target/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  {
    files: ["benches/routines", "examples/**", "extensions/**", "tests/**"].map((folder) => `${folder}/*.js`),
    languageOptions: { sourceType: "script", globals: { sap: "readonly", console: "readonly" } },
    // The host calls a script's top-level functions.
    rules: { "no-unused-vars": ["error", { vars: "local" }] },
  },
  // An archive's files share one scope, which tsc checks across files.
  { files: ["examples/**/*.js"], rules: { "no-undef": "off" } },
  {
    files: ["benches/*.js", "eslint.config.js"],
    languageOptions: {
      sourceType: "commonjs",
      globals: readonly("Buffer console performance process"),
    },
  },
  {
    files: ["crates/vcpx-server/console/**/*.js"],
    rules: {
      // tsc knows the browser's globals.
      "no-undef": "off",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Build elements with h(), which keeps text as text.",
        })),
      ],
    },
  },
  {
    files: ["tests/**/*.mjs"],
    // Node's, then those of the functions that run in the page.
    languageOptions: {
      globals: {
        ...readonly("Buffer fetch process URL"),
        ...readonly("DataTransfer document File sessionStorage window"),
      },
    },
  },
];
