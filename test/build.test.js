import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import test from "ava";
import semver from "semver";
import { removeStaleFiles } from "../scripts/stale-files.js";
import { terminal } from "./support/cli.js";

test("the compiled form of a deleted source file is removed, so importing it fails", async (t) => {
  const { cwd } = terminal(t);
  const kept = ["kept.d.ts", "kept.js", "kept.js.map", "page.css"];
  const stale = ["gone.d.ts", "gone.js", "gone.js.map", "gone.css", "moved/away.js"];
  for (const path of [
    "src/kept.ts",
    "src/page.css",
    ...[...kept, ...stale].map((name) => `dist/src/${name}`),
  ]) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), "");
  }
  removeStaleFiles(join(cwd, "dist"), cwd);
  t.deepEqual(readdirSync(join(cwd, "dist/src")), kept);
  await t.throwsAsync(import(pathToFileURL(join(cwd, "dist/src/gone.js"))), { code: "ERR_MODULE_NOT_FOUND" });
});

test("compiled files map back to their source", (t) => {
  const map = JSON.parse(readFileSync(new URL("../dist/src/index.js.map", import.meta.url), "utf8"));
  t.deepEqual(map.sourcesContent, [readFileSync(new URL("../src/index.ts", import.meta.url), "utf8")]);
});

test("every version of Node that the package names is one that all its dependencies allow", (t) => {
  const { packages } = JSON.parse(readFileSync(new URL("../package-lock.json", import.meta.url), "utf8"));
  const allowsAll = ({ engines }) => semver.subset(packages[""].engines.node, engines?.node ?? "*");
  t.deepEqual(
    Object.keys(packages).filter((name) => !allowsAll(packages[name])),
    [],
  );
});
