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

const importsOf = (path, pattern = /from "(\.[^"]+)\.js"/g) =>
  [...SOURCES.get(path).matchAll(pattern)].map(([, target]) =>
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

test("no type name is defined twice", (t) => {
  const names = [...SOURCES.values()].flatMap((text) =>
    [...text.matchAll(/^(?:export )?(?:interface|type|class) (\w+)/gm)].map(([, name]) => name),
  );
  t.true(names.includes("CacheResult"));
  t.deepEqual(
    names.filter((name, index) => names.indexOf(name) < index),
    [],
  );
});

test("a fault is named only by its own file, the list, and the receiver that finds the damage", (t) => {
  const naming = [...SOURCES].filter(([, text]) => /corrupt/i.test(text)).map(([path]) => path);
  t.deepEqual(naming.sort(), ["src/faults/corrupt.ts", "src/faults/list.ts", "src/network/transport.ts"]);
});

test("a command that steers a run loads few modules, and no workload", (t) => {
  const loaded = new Set(["src/cli/main.ts"]);
  for (const path of loaded)
    for (const target of importsOf(path, /^import (?!type )[^;]*"(\.[^"]+)\.js"/gm)) loaded.add(target);
  t.true(loaded.has("src/cli/steer.ts") && loaded.size <= 60, String(loaded.size));
  t.false([...loaded].some((path) => path.startsWith("src/workloads")));
});
