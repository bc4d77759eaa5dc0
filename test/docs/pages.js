import { readdirSync, readFileSync } from "node:fs";

export const ROOT = new URL("../../", import.meta.url);

export const page = (path) => readFileSync(new URL(path, ROOT), "utf8");

export const codeBlocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);

/** The words that stand in backticks. */
export const codeWords = (text) =>
  new Set([...text.matchAll(/`([^`\n]+)`/g)].flatMap(([, code]) => code.split(/[\s,]+/)));

export const PAGES = [
  "README.md",
  ...readdirSync(new URL("docs", ROOT))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const shellLines = (text) => codeBlocks(text, "sh").flatMap((code) => code.trim().split("\n"));

/** A page's gossiplab commands, but for those that need Slurm. A comment behind one is what its output must hold. */
export const commandsIn = (text) =>
  shellLines(text).flatMap((line) => {
    const [, command, expected = ""] = /^gossiplab (?!.*slurm)([^#]+?)(?: +# (.*))?$/.exec(line) ?? [];
    return command === undefined ? [] : { words: command.split(" "), expected };
  });
