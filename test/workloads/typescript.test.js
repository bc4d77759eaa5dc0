import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import test from "ava";
import { moduleFiles } from "#src/scenario/input-files.js";
import { importExports } from "#src/workloads/module-import.js";
import { scratch } from "../base/scratch.js";
import { playMessages } from "./messages/play.js";

/** Saves the files, and gives the path of the first. */
function project(t, files) {
  const folder = dirname(scratch(t).save("package.json", "{}"));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return join(folder, Object.keys(files)[0]);
}

const valueOf = async (t, files) => (await importExports(project(t, files))).value;

const ALIASED = {
  "src/main.ts": `import { a } from "./lib";
    import { b } from "@shared/b";
    import { c } from "./c.js";
    import sizes from "./sizes.json";
    import { sep } from "node:path";
    export const value = [a, b, c, sizes, sep.length];`,
  "src/lib/index.ts": "export const a: number = 1;",
  "shared/b.ts": "export const b = 2;",
  "tsconfig.json": '{ "extends": "./base" } // with a comment',
  "base.json": '{ "compilerOptions": { "paths": { "@shared/*": ["./shared/*"] } } }',
  "src/c.ts": "export const c = 3;",
  "src/sizes.json": '{ "default": 4, "large": 5 }',
};

test("a folder's index, an alias, a .js name and JSON are found, and count as the module's files", async (t) => {
  const path = project(t, ALIASED);
  t.deepEqual((await importExports(path)).value, [1, 2, 3, { default: 4, large: 5 }, 1]);
  const root = join(path, "../..");
  t.deepEqual(
    moduleFiles(path).map((file) => relative(root, file)),
    Object.keys(ALIASED),
  );
});

test("namespaces, enums and parameter properties have their values", async (t) => {
  const main = `class Peer { constructor(readonly id: number) {} }
    namespace Peer { export const FANOUT = 3; }
    const enum Kind { Push = 4, Pull }
    export const value = [Peer.FANOUT, Kind.Pull, new Peer(6).id];`;
  t.deepEqual(await valueOf(t, { "main.ts": main }), [3, 5, 6]);
});

test("decorators of classes, methods and fields are called", async (t) => {
  const main = `import { Shape } from "./types";
    const seen: string[] = [];
    const note = (target: any, key?: string) => void seen.push(key ?? target.name);
    const times = (factor: number) => (_: object, __: string, descriptor: PropertyDescriptor) => {
      const method = descriptor.value;
      descriptor.value = function () { return factor * method.call(this); };
    };
    @note class State {
      @note count = 2;
      @times(10) size(shape?: Shape) { return this.count; }
    }
    export const value = [new State().size(), seen];`;
  const types = "export interface Shape { sides: number }";
  t.deepEqual(await valueOf(t, { "main.ts": main, "types.ts": types }), [20, ["count", "State"]]);
});

test("an import follows its variable, through a cycle, and prefers TypeScript to a compiled twin", async (t) => {
  const files = {
    "main.ts":
      'import { count, raise } from "./part"; count; raise(); export const value = count; export function step() { return 2; }',
    "part.ts":
      'import { step } from "./main"; export let count = 0; export const raise = () => (count += step());',
    "part.js": "exports.count = -1; exports.raise = () => {};",
  };
  t.is(await valueOf(t, files), 2);
});

test("JavaScript may import TypeScript", async (t) => {
  const files = {
    "main.mjs": 'export { value } from "./part.ts";',
    "part.ts": "export enum value { One = 1 }",
  };
  t.is((await valueOf(t, files)).One, 1);
});

for (const [name, [part, complaint]] of Object.entries({
  "bad syntax": ["const x: = 1;", /Unexpected token/],
  "a throw": ['throw new Error("no luck");', /no luck/],
  "a missing file": ['import "./absent";', /Cannot find module '.\/absent'/],
  "a missing export": ['import { sepp } from "node:path"; sepp;', /node:path has no export named sepp/],
  "a namespace's variable": ["namespace N { export let n = 1; }", /Use const/],
  "a standard decorator": ["class A { @((method: any) => () => method()) m() {} }", /experimentalDecorators/],
}))
  test(`the error for ${name} has the file and the line`, async (t) => {
    const files = { "main.ts": 'import "./lib/part";', "lib/part.ts": `interface I {\n  a: 1;\n}\n${part}` };
    const { message } = await t.throwsAsync(valueOf(t, files), { name: "InputError", message: complaint });
    t.regex(message, /\(at \S+\/lib\/part\.ts:4\)\.$/);
  });

test("so has a syntax error in JavaScript", async (t) => {
  const files = { "main.mjs": 'import "./part.mjs";', "part.mjs": "\nconst = 1;" };
  await t.throwsAsync(valueOf(t, files), { message: /\(at \S+\/part\.mjs:2\)\.$/ });
});

test("a handler's error has the line that threw, or that misused the node", async (t) => {
  for (const statement of ['throw new Error("no luck")', "node.send(99, 1)"]) {
    const protocol = project(t, {
      "main.ts": 'export { onTick } from "./a folder (new)/part"; export function onMessage() {}',
      "a folder (new)/part.ts": `type Node = any;\n\nexport function onTick(node: Node) {\n  ${statement};\n}`,
    });
    await t.throwsAsync(playMessages({ protocol, nodes: 2, rounds: 1 }), {
      message: /^main.ts: onTick failed at .* \(at \/\S+\/a folder \(new\)\/part\.ts:4\)$/,
    });
  }
});
