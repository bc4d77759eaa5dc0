import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** The folders of src/, lowest first. Each may import only from those before it. */
const layers = [
  "input",
  "statistics",
  "random",
  "topology",
  "protocols",
  "model",
  "faults",
  "scenario",
  "network",
  "node",
  "collector",
  "engines",
  "prediction",
  "validation",
  "results",
  "charts",
  "report",
  "control",
  "dashboard",
];
const pure = ["statistics", "random", "protocols", "model", "faults"];

function layerRules(layer, position) {
  const above = [...layers.slice(position + 1), "cluster", "cli"];
  const patterns = [{ regex: `\\.\\./(${above.join("|")})/`, message: "Import only from lower layers." }];
  if (layer === "model") {
    patterns.push({ regex: "/protocols/", message: "Shared code would make their agreement worthless." });
  }
  if (!pure.includes(layer)) return { "no-restricted-imports": ["error", { patterns }] };
  patterns.push({ regex: "^(node:|xstate)", message: "This folder is pure." });
  return {
    "no-restricted-imports": ["error", { patterns }],
    "no-restricted-globals": ["error", "process", "Buffer", "Date", "performance", "setTimeout"],
  };
}

export default defineConfig(
  { ignores: ["dist", "runs"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "no-restricted-properties": [
        "error",
        { object: "Math", property: "random", message: "Draw from a seeded stream." },
      ],
    },
  },
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
    },
  },
  layers.map((layer, position) => ({ files: [`src/${layer}/**`], rules: layerRules(layer, position) })),
);
