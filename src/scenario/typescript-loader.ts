import { createRequire } from "node:module";
import type { Jiti, JitiOptions } from "jiti";

/** TypeScript comes first, so that `./part` is part.ts even where an old part.js lies beside it. */
const EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];

export const isTypeScript = (path: string): boolean => /\.[cm]?ts$/i.test(path);

/** Resolves and loads the imports of the file `importer`. jiti itself is loaded only now, since most runs have no TypeScript. */
export function typeScriptLoader(importer: string, options: JitiOptions = {}): Jiti {
  const { createJiti } = createRequire(import.meta.url)("jiti") as typeof import("jiti");
  return createJiti(importer, {
    extensions: EXTENSIONS,
    fsCache: false,
    // Its proxies make each use of an import 40 times slower, and keep the first value of an `export let` for good.
    interopDefault: false,
    ...options,
  });
}
