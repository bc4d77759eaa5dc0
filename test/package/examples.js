// Writes the manual's examples into the working folder as TypeScript, for the package check to compile.
import { writeFileSync } from "node:fs";
import { codeBlocks, page, PAGES } from "../docs/pages.js";

const blocks = PAGES.flatMap((path) => codeBlocks(page(path), "js"));
blocks.forEach((code, index) => {
  // A plain module has no annotations, so it gets the one that its reader would add.
  const type = code.includes("choosePeer")
    ? "GossipProtocol"
    : "MessageProtocol<{ knows: boolean; spreads: boolean }, string, { k: number }>";
  const typed = code.replace(
    /^export default (\{.*\});$/ms,
    `export default $1 satisfies import("gossiplab").${type};`,
  );
  writeFileSync(`example-${index}.ts`, typed);
});
