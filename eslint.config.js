// ESLint stays at version 9, the last that runs on Debian 12's node 18.
import js from "@eslint/js";

// Only those in use: with all of a browser's, a forgotten `name`, `top` or `event` would count as defined.
const BROWSER_GLOBALS = [
  "atob", "Blob", "clearTimeout", "document", "fetch", "history", "localStorage", "location", "Option", "setTimeout",
  "URL", "URLSearchParams", "window", "XMLSerializer",
];

export default [
  js.configs.recommended,
  {
    rules: {
      "max-len": ["error", 120],
      "no-undef": "error",
      "no-unused-vars": "error",
    },
  },
  {
    files: ["cpcore/**/*.js"],
    languageOptions: {
      ecmaVersion: 2022,
      globals: Object.fromEntries(BROWSER_GLOBALS.map((name) => [name, "readonly"])),
    },
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "^(?!cpcore/)", message: "Give the path from cpcore/; see cpcore/pages/scripts.py." }] },
      ],
    },
  },
];
