import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type { JitiOptions } from "jiti";
import { InputError, messageOf } from "../base/errors.js";
import { messageWithLine } from "../scenario/error-lines.js";
import { moduleFiles, SCRIPT, tsconfigOf } from "../scenario/input-files.js";
import { isTypeScript, typeScriptLoader } from "../scenario/typescript-loader.js";
import { typeScriptPlugin, type NamedImport } from "./typescript-plugin.js";

type Exports = Record<string, unknown>;

/** How jiti words an error of the compiler: its code, the message, and the place on a line of its own. */
const COMPILER_ERROR = /^\w+: (.*?)[.\s]*\n (.+:\d+):\d+$/s;

async function refuseMissingExports(imports: readonly NamedImport[], options: JitiOptions): Promise<void> {
  for (const { importer, line, source, name } of imports) {
    const exports = await typeScriptLoader(importer, options).import(source);
    if (!(name in Object(exports)))
      throw new InputError(`${source} has no export named ${name} (at ${importer}:${line}).`);
  }
}

async function importTypeScript(path: string): Promise<Exports> {
  const tsconfig = tsconfigOf(path);
  const imports: NamedImport[] = [];
  const options: JitiOptions = {
    tsconfigPaths: tsconfig !== null && dirname(tsconfig),
    // Only with source maps does the plugin learn which file it is in.
    sourceMaps: true,
    transformOptions: { babel: { plugins: [typeScriptPlugin(imports)] } },
  };
  let loader;
  try {
    loader = typeScriptLoader(path, options);
  } catch (error) {
    throw new InputError(`${tsconfig} cannot be read: ${messageOf(error)}`);
  }
  const exports = await loader.import<Exports>(path);
  await refuseMissingExports(imports, options);
  return exports;
}

/** Node's `import` does not say where a syntax error is, and its `--check` does. */
function placeOfSyntaxError(files: readonly string[]): string {
  for (const file of files.filter((each) => SCRIPT.test(each) && !isTypeScript(each))) {
    const { status, stderr } = spawnSync(process.execPath, ["--check", file], { encoding: "utf8" });
    const place = status === 1 ? stderr.split("\n").find((line) => line.startsWith(`${file}:`)) : undefined;
    if (place !== undefined) return ` (at ${place})`;
  }
  return "";
}

function reasonOf(error: unknown, files: readonly string[]): string {
  const message = messageOf(error);
  if (error instanceof InputError) return message;
  const [, complaint, place] = COMPILER_ERROR.exec(message) ?? [];
  if (place !== undefined) return `${complaint} (at ${place}).`;
  if (/'export'|import statement/.test(message))
    return `${message}. Name it .mjs, or put "type": "module" in a package.json beside it.`;
  // The line that follows says more than the list of files that led there.
  const brief = message.replace(/\nRequire stack:.*/s, "");
  const located = messageWithLine(error, brief);
  return `${located}${located === brief && error instanceof SyntaxError ? placeOfSyntaxError(files) : ""}.`;
}

/** The modules that this thread has loaded: how often each was forgotten, and the files that `require` keeps of it. */
const loads = new Map<string, { forgotten: number; readonly files: readonly string[] }>();

/** The next import of a module runs its file anew, so that its variables start afresh. What that file imports is kept. */
export function forgetModules(): void {
  const { cache } = createRequire(import.meta.url);
  for (const load of loads.values()) {
    load.forgotten++;
    for (const file of load.files) delete cache[file];
  }
}

/** Loads a user's module into this thread. One that has no TypeScript in it is left to Node. */
export async function importExports(path: string): Promise<Exports> {
  const files = moduleFiles(path);
  const { forgotten } = loads.get(path) ?? { forgotten: 0 };
  loads.set(path, { forgotten, files });
  try {
    if (files.some(isTypeScript)) return await importTypeScript(path);
    // Node keeps a module under its URL.
    return (await import(
      `${pathToFileURL(path).href}${forgotten === 0 ? "" : `?load=${forgotten}`}`
    )) as Exports;
  } catch (error) {
    throw new InputError(`protocol: ${path} does not load: ${reasonOf(error, files)}`);
  }
}
