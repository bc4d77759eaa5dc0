import { readFileSync } from "node:fs";

export const ROOT = new URL("../../", import.meta.url);

export const page = (path) => readFileSync(new URL(path, ROOT), "utf8");

export const codeBlocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);

/** The words that stand in backticks. */
export const codeWords = (text) =>
  new Set([...text.matchAll(/`([^`\n]+)`/g)].flatMap(([, code]) => code.split(/[\s,]+/)));
