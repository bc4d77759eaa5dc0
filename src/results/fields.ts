// The numbers in a result, by their dotted names.
import * as z from "zod";
import { foldName, nearest } from "../base/errors.js";

/** The keys that lead to a number or a series. `ANY` stands for a key that a protocol chooses, or a place in a list. */
type FieldPath = readonly string[];
const ANY = "*";

function pathsIn(schema: z.core.$ZodType, path: FieldPath): FieldPath[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === "number") return [path];
  if ("innerType" in def) return pathsIn(def.innerType, path);
  if (def.type === "union") return def.options.flatMap((option) => pathsIn(option, path));
  if (def.type === "object")
    return Object.entries(def.shape).flatMap(([key, inner]) => pathsIn(inner, [...path, key]));
  if (def.type === "record") {
    const keys = def.keyType instanceof z.ZodEnum ? def.keyType.options.map(String) : [ANY];
    return keys.flatMap((key) => pathsIn(def.valueType, [...path, key]));
  }
  if (def.type !== "array") return [];
  const inner = pathsIn(def.element, [...path, ANY]);
  const isSeries = inner.length === 1 && inner[0].length === path.length + 1;
  return isSeries && !(def.element instanceof z.ZodArray) ? [path, ...inner] : inner;
}

/** The fields that results of one schema can have. */
export class ResultFields {
  private readonly paths: FieldPath[];

  constructor(schema: z.ZodType) {
    // These two repeat what was asked.
    this.paths = pathsIn(schema, []).filter(([top]) => top !== "scenario" && top !== "changes");
  }

  /** Null if there is no such field. A key that a protocol chooses may hold dots, and a place in a list is a number. */
  keysOf(name: string): string[] | null {
    for (const path of this.paths) {
      const isChosen = (index: number): boolean => /^(events|eventsByRound|measures)$/.test(path[index - 1]);
      const parts = path.map((key, index) => `(${key !== ANY ? key : isChosen(index) ? ".+" : "\\w+"})`);
      const keys = new RegExp(`^${parts.join("\\.")}$`, "s").exec(name)?.slice(1);
      const isPlace =
        path.at(-1) === ANY && this.paths.some((other) => `${other.join()},${ANY}` === path.join());
      if (keys !== undefined && (!isPlace || /^\d+$/.test(keys[keys.length - 1]))) return keys;
    }
    return null;
  }

  /** The field that `name` was most likely meant to be, among those that `isOffered` lets pass. */
  nearestTo(name: string, isOffered: (name: string) => boolean): string | undefined {
    const given = name.split(".");
    const names = this.paths
      .filter((path) => path.at(-1) !== ANY)
      .map((path) => path.map((key, index) => (key === ANY ? (given[index] ?? "NAME") : key)).join("."))
      .filter(isOffered)
      .sort((a, b) => Number(b.startsWith("observed.")) - Number(a.startsWith("observed.")));
    // A long common start would make any two names seem near, so the keys are compared one by one.
    const fits = (keys: string[], from: number): boolean =>
      given.every(
        (key, index) => from + index < keys.length && nearest(key, [keys[from + index]]) !== undefined,
      );
    const alike = names.filter((each) => each.split(".").some((_, from, keys) => fits(keys, from)));
    const exact = alike.find((each) => `.${foldName(each)}.`.includes(`.${foldName(name)}.`));
    return exact ?? nearest(name, alike) ?? alike.at(0);
  }

  /** The keys that may follow as much of `name` as is right. */
  choicesIn(name: string, isOffered: (name: string) => boolean): string[] {
    const given = name.split(".");
    const offered = this.paths.filter((path) => isOffered(path.join(".")));
    const sharedWith = (path: FieldPath): number =>
      path.findIndex((key, index) => key !== given[index] && (key !== ANY || index >= given.length));
    const depth = Math.max(...offered.map(sharedWith));
    const next = offered.filter((path) => sharedWith(path) === depth).map((path) => path[depth]);
    return [...new Set(next)].map((key) => [...given.slice(0, depth), key === ANY ? "NAME" : key].join("."));
  }
}

/** The number at `keys`, or the last of a series there. Null if the result has none, or its series `areCut`. */
export function valueIn(result: object, keys: readonly string[], areCut = false): number | null {
  const step = (holder: unknown, key: string): unknown =>
    typeof holder === "object" && holder !== null && Object.hasOwn(holder, key)
      ? (holder as Record<string, unknown>)[key]
      : undefined;
  const found = keys.reduce(step, result);
  const value: unknown = Array.isArray(found) && !areCut ? found.at(-1) : found;
  return typeof value === "number" ? value : null;
}
