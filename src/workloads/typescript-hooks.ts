// Node's module hooks that take the types out of a user's TypeScript. They pass Node's own answers through untouched, so
// they serve both `register`, whose answers are promises, and `registerHooks`.
import { existsSync, readFileSync } from "node:fs";
import type { LoadHook, ResolveHook } from "node:module";
import { fileURLToPath } from "node:url";
import { transform } from "sucrase";
import { sourceNames } from "../scenario/input-files.js";

const isTypeScript = (url = ""): boolean => /^file:.*\.m?ts$/i.test(url);

/** TypeScript lets `./part.js` and `./part` stand for `./part.ts`. */
export const resolve: ResolveHook = (specifier, context, next) => {
  const { parentURL } = context;
  if (!isTypeScript(parentURL) || !specifier.startsWith(".")) return next(specifier, context);
  const meant = sourceNames(specifier).find((name) => existsSync(new URL(name, parentURL)));
  return next(meant ?? specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  if (!isTypeScript(url)) return next(url, context);
  const filePath = fileURLToPath(url);
  const { code } = transform(readFileSync(filePath, "utf8"), {
    transforms: ["typescript"],
    disableESTransforms: true,
    filePath,
  });
  return { format: "module", source: code, shortCircuit: true };
};
