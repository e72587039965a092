// For all the project's JavaScript. Paths are from the project's root, where scripts/lint-javascript runs it.

import js from "@eslint/js";
import globals from "globals";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "srcdoc", "createContextualFragment"];

export default [
  { ignores: ["**/target/", "dist/"] },
  js.configs.recommended,
  {
    linterOptions: { noInlineConfig: true },
    rules: { eqeqeq: "error", "no-eval": "error", "no-implied-eval": "error", "no-new-func": "error", "no-var": "error", "prefer-const": "error" },
  },
  {
    files: ["crates/dashboard/pages/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-console": "error",
      "no-restricted-globals": ["error", "name", "status", "event", "close", "open", "top", "parent", "length", "parseFloat"],
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property, message: "Build elements with h(), so that text stays text." }))],
    },
  },
  // Functions that these hand to Chromium run in a page.
  { files: ["crates/dashboard/browser/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  { files: ["crates/node/tests/cosmjs/**", "ethereum/**"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
];
