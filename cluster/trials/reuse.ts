// When a thread that has run a user's module may play another run. The module's file is run anew, so its own variables
// start afresh. It must have no way to keep anything elsewhere, or one point of a sweep could change the next.
import { existsSync, readFileSync } from "node:fs";
import { codeTokens } from "../../src/scenario/user-module.js";

/** The globals that such a module may name. They compute, and reach neither the process nor the clock's timers. */
const PLAIN_GLOBALS = [
  ...["Array", "BigInt", "Boolean", "Date", "Error", "JSON", "Map", "Math", "Number", "Object", "RangeError"],
  ...["RegExp", "Set", "String", "Symbol", "TypeError", "WeakMap", "WeakSet", "console", "structuredClone"],
  ...["Float32Array", "Float64Array", "Int8Array", "Int16Array", "Int32Array"],
  ...["Uint8Array", "Uint16Array", "Uint32Array"],
  ...["Infinity", "NaN", "undefined", "isFinite", "isNaN", "parseFloat", "parseInt"],
];

/** Whether the module is one file that imports nothing but gossiplab, and names only plain globals. */
export function isSelfContained(path: string): boolean {
  if (!existsSync(path)) return false;
  const tokens = codeTokens(readFileSync(path, "utf8"));
  return tokens.every(({ value }, index) => {
    const next = tokens.at(index + 1);
    if (value === "require") return false;
    if (value === "import" && next?.value === "(") return false;
    if ((value === "import" || value === "from") && next?.type === "StringLiteral")
      return next.value.slice(1, -1) === "gossiplab";
    const isGlobal = tokens[index - 1]?.value !== "." && Object.hasOwn(globalThis, value);
    return !isGlobal || PLAIN_GLOBALS.includes(value);
  });
}

/** The global names, and all that the plain globals and their prototypes hold. A polyfill changes this list. */
export function builtInState(): unknown[] {
  const holders = new Set<object>();
  const add = (value: unknown): void => {
    if (value !== Object(value) || holders.has(value as object)) return;
    holders.add(value as object);
    add(Object.getPrototypeOf(value));
    add(Object.getOwnPropertyDescriptor(value, "prototype")?.value);
  };
  for (const name of PLAIN_GLOBALS) add(Reflect.get(globalThis, name));
  const state: unknown[] = [...Reflect.ownKeys(globalThis), ...holders];
  for (const holder of holders)
    for (const key of Reflect.ownKeys(holder)) {
      // The loader of TypeScript sets these.
      if (holder === Error && (key === "stackTraceLimit" || key === "prepareStackTrace")) continue;
      const descriptor: { value?: unknown; get?: unknown } =
        Object.getOwnPropertyDescriptor(holder, key) ?? {};
      state.push(key, descriptor.value, descriptor.get);
    }
  return state;
}
