import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Lowest first. A folder may import only from those before it. */
const layers = [
  ...["format", "input", "statistics", "random", "topology", "protocols", "model", "faults", "checks"],
  ...["scenario", "network", "node", "collector", "engines", "prediction", "validation", "results"],
  ...[
    "explain",
    "charts",
    "report",
    "page",
    "viewer",
    "control",
    "dashboard",
    "run",
    "cluster",
    "sweep",
    "compare",
    "paper",
    "cli",
  ],
];
const pure = ["format", "statistics", "random", "protocols", "model", "faults", "checks"];

const only = (allowed, message) => ({ regex: `^\\.\\./(?!(${allowed.join("|")}))`, message });
const stricter = {
  model: [{ regex: "/protocols/", message: "Shared code would make their agreement worthless." }],
  dashboard: [
    only(
      [
        "control/api\\.js",
        "page/",
        "charts/",
        "report/",
        "format/",
        "faults/describe\\.js",
        "input/(errors|units)\\.js",
      ],
      "The dashboard imports only the API's types and the shared drawing code.",
    ),
  ],
};

function layerRules(layer, position) {
  const later = layers.slice(position + 1).map((name) => `${name}/`);
  const patterns = [
    {
      regex: `\\.\\./(src/)?(${[...later, "index\\.js"].join("|")})`,
      message: "Import only from lower layers.",
    },
    ...(stricter[layer] ?? []),
  ];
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
  layers.map((layer, position) => ({
    files: [layer === "cluster" ? "cluster/**" : `src/${layer}/**`],
    rules: layerRules(layer, position),
  })),
);
