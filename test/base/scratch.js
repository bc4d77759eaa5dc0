import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A folder that lasts as long as the test. `save` writes a file in it and gives its path. */
export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), "gossiplab-"));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const save = (name, contents) => {
    writeFileSync(join(folder, name), contents);
    return join(folder, name);
  };
  return { folder, save };
}
