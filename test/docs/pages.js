import { readFileSync } from "node:fs";

export const ROOT = new URL("../../", import.meta.url);

export const page = (path) => readFileSync(new URL(path, ROOT), "utf8");

export const codeBlocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);

/** The words that stand in backticks. */
export const codeWords = (text) =>
  new Set([...text.matchAll(/`([^`\n]+)`/g)].flatMap(([, code]) => code.split(/[\s,]+/)));

/** Types a page's gossiplab commands in order. A comment behind one is what its output must hold. */
export async function follow(t, text, shell) {
  const lines = codeBlocks(text, "sh").flatMap((code) => code.split("\n"));
  const commands = lines.map((line) => /^gossiplab ([^#]+?)(?: +# (.*))?$/.exec(line)).filter(Boolean);
  t.true(commands.length > 0);
  let cluster;
  for (const [line, command, expected = ""] of commands) {
    if (command === "run playground") {
      cluster = shell.start(command.split(" "));
      await cluster.says(/Dashboard/);
      continue;
    }
    const { code, stdout, stderr } = await shell.run(command.split(" "));
    t.is(code, 0, `${line}\n${stderr}`);
    t.true(stdout.replace(/\s+/g, " ").includes(expected), `${line}\n${stdout}`);
  }
  if (cluster !== undefined) t.is((await cluster.ended).code, 0);
}
