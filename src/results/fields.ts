// The numbers in a result, by their dotted names.
import * as z from "zod";
import { foldName, nearest } from "../base/errors.js";
import { kindOf, type FieldKind } from "./field-kinds.js";

/** The keys that lead to a number or to a list of numbers. */
type FieldPath = readonly string[];
/** Stands in a path for a key that a protocol chooses. */
const NAME = "NAME";
/** Stands in a path for a place in a list. */
const INDEX = "INDEX";
const isOpen = (key: string | undefined): boolean => key === NAME || key === INDEX;

function pathsIn(schema: z.core.$ZodType, path: FieldPath): FieldPath[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === "number") return [path];
  if ("innerType" in def) return pathsIn(def.innerType, path);
  if (def.type === "union") return def.options.flatMap((option) => pathsIn(option, path));
  if (def.type === "object")
    return Object.entries(def.shape).flatMap(([key, inner]) => pathsIn(inner, [...path, key]));
  if (def.type === "record") {
    const keys = def.keyType instanceof z.ZodEnum ? def.keyType.options.map(String) : [NAME];
    return keys.flatMap((key) => pathsIn(def.valueType, [...path, key]));
  }
  if (def.type !== "array") return [];
  const inner = pathsIn(def.element, [...path, INDEX]);
  const isOfNumbers = inner.length === 1 && inner[0].length === path.length + 1;
  return isOfNumbers ? [path, ...inner] : inner;
}

/** A field that `expect` can name. */
export interface Field extends FieldKind {
  readonly keys: readonly string[];
  /** The name is that of a whole list of numbers, with no index. */
  readonly isWholeList: boolean;
}

/** These repeat what was asked, or tell of other fields. */
const NOT_FIGURES = ["scenario", "changes", "bases"];

/** The fields that results of one schema can have. */
export class ResultFields {
  readonly paths: readonly FieldPath[];

  constructor(schema: z.ZodType) {
    this.paths = pathsIn(schema, []).filter(([top]) => !NOT_FIGURES.includes(top));
  }

  /** Null if there is no such field. A key that a protocol chooses may hold dots. */
  find(name: string): Field | null {
    const patterns: Record<string, string> = { [NAME]: ".+", [INDEX]: "0|[1-9]\\d*" };
    for (const path of this.paths) {
      const parts = path.map((key) => `(${isOpen(key) ? patterns[key] : key})`);
      const keys = new RegExp(`^${parts.join("\\.")}$`, "s").exec(name)?.slice(1);
      if (keys === undefined) continue;
      const isWholeList = this.paths.some((other) => other.join() === `${path.join()},${INDEX}`);
      const kind = kindOf((path.at(-1) === INDEX && !isWholeList ? path.slice(0, -1) : path).join("."));
      // By our convention for units, a protocol's own measure is a time if its name ends in Ms.
      const isOwnTime =
        kind.unit === "unknown" && path.includes(NAME) && keys[path.indexOf(NAME)].endsWith("Ms");
      return { ...kind, ...(isOwnTime && { unit: "time" }), keys, isWholeList };
    }
    return null;
  }

  /** The field that `name` was most likely meant to be, among those that `isOffered` lets pass. */
  nearestTo(name: string, isOffered: (name: string) => boolean): string | undefined {
    const given = name.split(".");
    const names = this.paths
      .filter((path) => !isOpen(path.at(-1)))
      .map((path) => path.map((key, index) => (isOpen(key) ? (given[index] ?? key) : key)).join("."))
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
      path.findIndex((key, index) => key !== given[index] && (!isOpen(key) || index >= given.length));
    const depth = Math.max(...offered.map(sharedWith));
    const next = offered.filter((path) => sharedWith(path) === depth).map((path) => path[depth]);
    return [...new Set(next)].map((key) => [...given.slice(0, depth), key].join("."));
  }
}

/** What a result has at `keys`: a number, a list, or undefined. */
export function valueAt(result: unknown, keys: readonly string[]): unknown {
  const step = (holder: unknown, key: string): unknown =>
    typeof holder === "object" && holder !== null && Object.hasOwn(holder, key)
      ? (holder as Record<string, unknown>)[key]
      : undefined;
  return keys.reduce(step, result);
}
