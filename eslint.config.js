import js from "@eslint/js";
import globals from "globals";

// `ldviz/views/browser/bundle.py` joins the modules itself, and knows only the plain forms.
const UNLINKABLE = [
  "ImportDefaultSpecifier",
  "ImportNamespaceSpecifier",
  "ImportExpression",
  "ImportDeclaration[source.value=/^[^.]/]",
  "ImportDeclaration[specifiers.length=0]",
  "ExportAllDeclaration",
  "ExportDefaultDeclaration",
  "ExportSpecifier",
].map((selector) => ({ selector, message: "Use named relative imports and exported declarations." }));

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "Names and values are text: build elements with h().",
}));

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-restricted-properties": ["error", ...MARKUP],
      "no-restricted-syntax": ["error", ...UNLINKABLE],
      "prefer-const": "error",
    },
  },
  {
    // It imports Vega from a compressed copy that comes with the chart.
    files: ["**/single_chart.js"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ...UNLINKABLE.filter(({ selector }) => selector !== "ImportExpression"),
      ],
    },
  },
];
