import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import test from "ava";
import { ROOT } from "./docs/pages.js";

const SOURCES = new Map(
  ["src", "cluster"].flatMap((folder) =>
    readdirSync(new URL(folder, ROOT), { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
      .map((path) => [path, readFileSync(new URL(path, ROOT), "utf8")]),
  ),
);

const importsOf = (path) =>
  [...SOURCES.get(path).matchAll(/from "(\.[^"]+)\.js"/g)].map(([, target]) =>
    posix.join(posix.dirname(path), `${target}.ts`),
  );

test("no file imports itself through others, not even for a type", (t) => {
  const cleared = new Set();
  const visit = (path, trail) => {
    t.false(trail.includes(path), [...trail, path].join(" → "));
    if (cleared.has(path) || trail.includes(path)) return;
    for (const target of importsOf(path)) visit(target, [...trail, path]);
    cleared.add(path);
  };
  for (const path of SOURCES.keys()) visit(path, []);
});
