// Writes the manual's examples into the working folder as TypeScript, for the package check to compile.
import { readdirSync, writeFileSync } from "node:fs";
import { codeBlocks, page, ROOT } from "../docs/pages.js";

const blocks = readdirSync(new URL("docs", ROOT))
  .filter((name) => name.endsWith(".md"))
  .flatMap((name) => codeBlocks(page(`docs/${name}`), "js"));
blocks.forEach((code, index) => {
  // A plain module has no annotations, so it gets the one that its reader would add.
  const typed = code.replace(
    /^export default (\{.*\});$/ms,
    'export default $1 satisfies import("gossiplab").MessageProtocol<{ knows: boolean; spreads: boolean }, string, { k: number }>;',
  );
  writeFileSync(`example-${index}.ts`, typed);
});
