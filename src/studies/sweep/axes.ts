import { InputError, quoted } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { parseValueOf } from "../../scenario/document.js";
import { isEnvKey } from "../../scenario/secrets.js";
import { withAssignments, withValue, type ScenarioSource } from "../../scenario/source.js";

/** A swept setting, with its values as the user wrote them. */
export interface SweepAxis {
  readonly key: string;
  readonly values: readonly unknown[];
}

/** A scenario, and the settings that vary. */
export interface Grid extends ScenarioSource {
  readonly axes: readonly SweepAxis[];
}

const PATH_KEY = /^(protocol|topology|topology\.file)$/;

const dotted = (key: string): string => key.trim().replace(/\[(\d+)\]/g, ".$1");
const liesIn = (key: string, outer: string): boolean => `${key}.`.startsWith(`${outer}.`);

export function valueAt(holder: unknown, key: string): unknown {
  const step = (value: unknown, name: string): unknown =>
    typeof value === "object" && value !== null ? (value as Record<string, unknown>)[name] : undefined;
  return key.split(".").reduce(step, holder);
}

function axesUnder(holder: unknown, path: readonly string[]): SweepAxis[] {
  if (isMapping(holder))
    return Object.entries(holder).flatMap(([key, value]) => axesUnder(value, [...path, key]));
  if (path.length > 0 && Array.isArray(holder) && holder.length > 0)
    return [{ key: dotted(path.join(".")), values: holder }];
  const example = path.length === 0 ? "{faults.loss: [0, 10%, 20%]}" : "[a, b, c]";
  const shown = isEnvKey(path.join(".")) ? "it" : quoted(holder);
  throw new InputError(`${["sweep", ...path].join(".")}: ${shown} lists no values. Write ${example}.`);
}

/** A path means what it would mean in `--set`. */
function asTyped(key: string, value: unknown): unknown {
  if (!PATH_KEY.test(key) || value === null) return value;
  const { input } = withAssignments({ input: {}, folder: "." }, [`${key}=${JSON.stringify(value)}`]);
  return valueAt(input, key);
}

function parseVary(text: string): SweepAxis {
  const [, name = "", list = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const key = dotted(name);
  const listed = parseValueOf(key, `[${list}]`, `--vary ${key}`) as unknown[];
  const values = listed.length === 1 && Array.isArray(listed[0]) ? (listed[0] as unknown[]) : listed;
  if (values.length > 0) return { key, values: values.map((value) => asTyped(key, value)) };
  throw new InputError(`--vary: ${quoted(text)} lists no values. Write it as faults.loss=0,10%,20%.`);
}

function distinct(axes: readonly SweepAxis[], where: string): readonly SweepAxis[] {
  const repeated = axes.find(({ key }, index) => axes.findIndex((other) => other.key === key) < index);
  if (repeated === undefined) return axes;
  throw new InputError(`${where}: ${repeated.key} is given twice. Put all its values in one list.`);
}

/** Takes the lists under `sweep:` out of a scenario. */
export function gridOf({ input: { sweep = {}, ...input }, folder }: ScenarioSource): Grid {
  return { input, folder, axes: distinct(axesUnder(sweep, []), "sweep") };
}

/** `--vary` adds a list or replaces one. `--set` of a swept key holds it at that value. */
export function amended(grid: Grid, assignments: readonly string[], varied: readonly string[]): Grid {
  const setKeys = assignments.map((assignment) => dotted(assignment.split("=")[0]));
  const { axes: listed, ...source } = gridOf(withAssignments(grid, assignments));
  const typed = distinct([...listed, ...varied.map(parseVary)], "--vary");
  const kept = grid.axes.filter(({ key }) => !setKeys.includes(key));
  // A replaced list keeps its place, since the first one runs along the charts.
  const axes = [...new Map([...kept, ...typed].map((axis) => [axis.key, axis])).values()];
  for (const { key } of axes) {
    const overruled = setKeys.find((setKey) => liesIn(setKey, key));
    if (overruled !== undefined)
      throw new InputError(`--set ${overruled}: the sweep of ${key} would replace it. Keep one of the two.`);
  }
  return { ...source, axes };
}

/** Every combination, as indices into the axes' values. The last axis changes fastest. */
export function combinations(axes: readonly SweepAxis[]): number[][] {
  return axes.reduce<number[][]>(
    (heads, { values }) => heads.flatMap((head) => values.map((_, index) => [...head, index])),
    [[]],
  );
}

/** Wholes are set before their parts, and a topology's kind before its details, which it would sweep away. */
export function inputAt({ input, axes }: Grid, indices: readonly number[]): Record<string, unknown> {
  const depthOf = (key: string): number =>
    key.split(".").length - (/^topology\.(kind|file)$/.test(key) ? 0.5 : 0);
  return axes
    .map(({ key, values }, axis) => ({ key, value: values[indices[axis]] }))
    .sort((a, b) => depthOf(a.key) - depthOf(b.key))
    .reduce((result, { key, value }) => withValue(result, key, value), input);
}
