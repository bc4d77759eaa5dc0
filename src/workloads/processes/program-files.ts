import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { readOf, type FileRead } from "../../scenario/file-reads.js";
import { moduleFiles } from "../../scenario/input-files.js";
import { executableOf, type Command } from "./command.js";

/** A larger file is a binary, whose words name nothing. */
const MOST_SCRIPT_BYTES = 1e6;
const SCRIPT = /\.(?:py|[cm]?[jt]s|rb|sh|pl|lua|clj|exs?)$/;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

const stemOf = (path: string): string => basename(path, extname(path));

/** The files beside a script that it names: in full, or as an import does if they are of its own kind. */
function namedBy(script: string, cwd: string): string[] {
  if (statSync(script).size > MOST_SCRIPT_BYTES) return [];
  const text = readFileSync(script, "utf8");
  const [names, words] = [/[\w.-]+/g, /\w+/g].map((pattern) => new Set(text.match(pattern)));
  const beside = [dirname(script), cwd].flatMap((folder) =>
    namesIn(folder).map((name) => join(folder, name)),
  );
  const isNamed = (path: string): boolean =>
    names.has(basename(path)) || (extname(path) === extname(script) && words.has(stemOf(path)));
  return [...moduleFiles(script), ...beside.filter(isNamed)];
}

/**
 * The files that a program is made of, as far as its command and its scripts name them. Nothing shows what another
 * process really opens.
 */
export class ProgramFiles {
  private readonly before = new Map<string, FileRead>();
  /** The executable and the scripts. Any other file may be one that the program writes. */
  private readonly code: Set<string>;

  constructor(settings: Command) {
    const [[file, ...words], cwd] = [settings.command, settings.cwd];
    const [executable] = [executableOf(settings)].filter((path) => path !== undefined && this.add(path));
    const given = words.flatMap((word) => [
      resolve(cwd, word.replace(/^-[^=]*=/, "")),
      // Java and python -m take a name without its extension.
      ...namesIn(cwd).flatMap((name) =>
        stemOf(name) === word && /\.(?:py|class)$/.test(name) ? join(cwd, name) : [],
      ),
    ]);
    const [script] = given.filter((path) => this.add(path));
    this.code = new Set([executable, script].filter((path) => path !== undefined));
    for (const each of this.code)
      // What an installed interpreter names is no part of the program.
      for (const path of each === executable && !file.includes("/") ? [] : namedBy(each, cwd))
        if (this.add(path) && SCRIPT.test(path)) this.code.add(path);
  }

  /** The files as they were at the start, less those that the program seems to write. */
  reads(): FileRead[] {
    return [...this.before.values()].filter(
      ({ path, sha256 }) => this.code.has(path) || readOf(path)?.sha256 === sha256,
    );
  }

  /** False if there is no such file. */
  private add(path: string): boolean {
    const read = this.before.get(path) ?? readOf(path);
    if (read !== null) this.before.set(path, read);
    return read !== null;
  }
}
