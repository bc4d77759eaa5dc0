import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";

const COMPILED = /\.(js|js\.map|d\.ts)$/;

/** Removes each file under `output` that has no source under `source`. The compiler leaves them behind. */
export function removeStaleFiles(output, source) {
  if (!existsSync(output)) return;
  for (const entry of readdirSync(output, { withFileTypes: true })) {
    const path = join(output, entry.name);
    if (entry.isDirectory()) removeStaleFiles(path, join(source, entry.name));
    else if (entry.name === ".tsbuildinfo") continue;
    else if (!existsSync(join(source, entry.name.replace(COMPILED, ".ts")))) rmSync(path);
  }
  if (readdirSync(output).length === 0) rmdirSync(output);
}
