import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Lowest first. A folder may import only from those before it. */
const layers = ["base", "topology", "faults"];

function layerRules(position) {
  const regex = `^(\\.\\./)+(?!(${layers.slice(0, position + 1).join("|")})/)[\\w-]+/`;
  return {
    "no-restricted-imports": ["error", { patterns: [{ regex, message: "Import only from lower layers." }] }],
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
    files: [`src/${layer}/**`],
    rules: layerRules(position),
  })),
);
