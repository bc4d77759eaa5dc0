import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Lowest first. A folder may import only from those before it. */
const LAYERS = [
  ...["base", "topology", "faults", "network", "scenario", "engine", "collector", "model", "verdict"],
  ...["results", "pages", "measurements", "workloads", "run", "cluster", "studies", "cli"],
];

const ban = (regex, message, allowTypeImports = false) => ({ regex, message, allowTypeImports });
const laterThan = (layer) =>
  ban(
    `\\.\\./(src/)?((${LAYERS.slice(LAYERS.indexOf(layer) + 1).join("|")})/|index\\.js|library-)`,
    "Import only from lower layers.",
  );
const otherWorkloads = (names) => ban(`\\.\\./(${names})/`, "This workload must not know that one.");
const ARENA = ban("/arena\\.js", "Tuned loops stay behind Cache, ItemBatch, RandomStream and CacheScan.");
const PURE = ban("^(node:|xstate)", "The rules and the models do no I/O.");
const NO_MODEL = ban("/model/", "Code shared with the model would make their agreement worthless.", true);

/** A file takes the bans of the last entry that matches it. */
const IMPORTS = [
  ...LAYERS.map((layer) => [
    layer === "cluster" ? "cluster/**/*.ts" : `src/${layer}/**/*.ts`,
    laterThan(layer),
    ARENA,
  ]),
  ...["faults", "collector", "model"].map((layer) => [`src/${layer}/**/*.ts`, laterThan(layer), ARENA, PURE]),
  ["src/verdict/checks/**/*.ts", laterThan("verdict"), ARENA, PURE],
  [
    "src/workloads/caches/**/*.ts",
    laterThan("workloads"),
    otherWorkloads("messages|maelstrom|external"),
    ARENA,
  ],
  [
    "src/workloads/messages/**/*.ts",
    laterThan("workloads"),
    otherWorkloads("caches|maelstrom|external"),
    ARENA,
  ],
  ["src/workloads/maelstrom/**/*.ts", laterThan("workloads"), otherWorkloads("caches|external"), ARENA],
  ["src/workloads/external/**/*.ts", laterThan("workloads"), otherWorkloads("caches|maelstrom"), ARENA],
  [
    "src/workloads/*/protocols/!(list).ts",
    laterThan("workloads"),
    NO_MODEL,
    ban("/theory/", NO_MODEL.message),
    ARENA,
    PURE,
  ],
  ["src/workloads/caches/{cache/*,module/item-lists.ts}", laterThan("workloads"), NO_MODEL, PURE],
  ["src/base/random.ts", laterThan("base"), PURE],
  ["src/collector/cache-scan.ts", laterThan("collector"), PURE],
  ["src/*.ts", ARENA],
];

export default defineConfig(
  { ignores: ["dist", "runs"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: ["error", "multi"],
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
  IMPORTS.map(([files, ...patterns]) => ({
    files: [files],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      ...(patterns.includes(PURE) && {
        "no-restricted-globals": ["error", "process", "Buffer", "Date", "performance", "setTimeout"],
      }),
    },
  })),
);
