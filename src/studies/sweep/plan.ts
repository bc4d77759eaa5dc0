import { relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { stringify } from "yaml";
import { InputError, rethrowWithin, within } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { msOf, parseProbability, type Duration } from "../../base/units.js";
import { counted, grouped } from "../../base/words.js";
import { ExchangeOverCache } from "../../model/experiment.js";
import { periodsInWords } from "../../pages/wording.js";
import {
  inputsOf,
  moduleNamedBy,
  withModuleCopy,
  type Input,
  type StoredInput,
} from "../../results/inputs.js";
import { openAsBegun } from "../../run/resume.js";
import { INPUT_KEYS, inputPath } from "../../scenario/input-files.js";
import type { CommonScenario, Experiment } from "../../scenario/scenario.js";
import { hiddenAt, isOfModule } from "../../scenario/secrets.js";
import { readingSentence } from "../../topology/files/reading.js";
import { combinations, inputAt, valueAt, type Grid, type SweepAxis } from "./axes.js";
import { settingsInWords, type Coordinate } from "./summary.js";

const MOST_POINTS = 10_000;
const MOST_NAMED = 6;

export interface PlannedPoint {
  readonly coordinates: readonly Coordinate[];
  readonly scenario: CommonScenario;
  /** A protocol that a program gave as an object. It is not stored. */
  readonly handlers?: object;
}

/** A sweep whose every point is known to be a valid scenario. */
export interface Plan {
  readonly grid: Grid;
  readonly points: readonly PlannedPoint[];
  readonly notices: readonly string[];
  /** What was read from each topology file, in words. It is not stored. */
  readonly readings?: readonly string[];
  /** The files that its points read. A plan of the first release has none. */
  readonly inputs?: readonly Input[];
  /** It was begun without their fingerprints, so its first points may have read other files. */
  readonly areInputsUnchecked?: boolean;
}

function labelOf(given: unknown): string {
  if (given === null) return "default";
  if (typeof given === "string") return given.startsWith("/") ? relative(".", given) : given;
  return stringify(given, { collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 }).trim();
}

/** The checked scenario says what a value means: `0,2` may be a share, and `1s` is a thousand milliseconds. */
function coordinateOf({ key, values }: SweepAxis, index: number, scenario?: CommonScenario): Coordinate {
  const given = values[index];
  const ofPeriods = key === "periods" && periodsInWords(scenario?.periods ?? []);
  const label = key === "protocol" && isMapping(given) ? `object ${index + 1}` : ofPeriods || labelOf(given);
  const meant = given === null ? undefined : valueAt(scenario, key);
  const isPercent = meant !== undefined && /^[\d.,]+\s*%$/.test(label);
  if (isPercent) return { label, amount: parseProbability(given), unit: "%" };
  if (typeof meant === "string" && /^[\d.e+-]+ms$/.test(meant))
    return { label, amount: msOf(meant as Duration), unit: "ms" };
  const amount = [meant, given].find((value) => typeof value === "number");
  return { label, amount: amount ?? null, unit: null };
}

/** Null unless the value has a part of `params.env`. It is then known by its place in the list. */
function hiddenCoordinate({ key, values }: SweepAxis, index: number): Coordinate | null {
  const isShown = isDeepStrictEqual(hiddenAt(key, values[index]), values[index]);
  return isShown ? null : { label: `value ${index + 1}`, amount: null, unit: null };
}

function checkSize(axes: readonly SweepAxis[]): void {
  if (axes.length === 0)
    throw new InputError(
      "There is nothing to sweep. Add --vary faults.loss=0,10%,20%, or put lists under sweep: in the scenario.",
    );

  const size = axes.reduce((product, { values }) => product * values.length, 1);
  if (size <= MOST_POINTS) return;
  const factors = axes.map(({ values }) => values.length).join(" × ");
  throw new InputError(
    `sweep: ${factors} = ${grouped(size)} points is over the limit of ${grouped(MOST_POINTS)}. Use fewer values, or split the sweep.`,
  );
}

/** Null for a point whose messages would be larger than its caches. */
async function openPoint(
  grid: Grid,
  indices: readonly number[],
  begun: PlannedPoint | undefined,
  replaced: readonly StoredInput[],
): Promise<Experiment | null> {
  try {
    const source = { input: inputAt(grid, indices), folder: grid.folder };
    const experiment = await openAsBegun(withModuleCopy(source, replaced), begun?.scenario);
    // The plan goes on naming the module itself, and each point takes the copy as it is played.
    const protocol = moduleNamedBy(source, replaced)?.path ?? experiment.scenario.protocol;
    if (experiment.rounds !== Infinity)
      return { ...experiment, scenario: { ...experiment.scenario, protocol } };
  } catch (error) {
    if (error instanceof ExchangeOverCache) return null;
    throw error;
  }
  throw new InputError("rounds: each point of a sweep must end. Use a number in place of unlimited.");
}

function skippedNotices(skipped: readonly string[], kept: number): string[] {
  if (kept === 0)
    throw new InputError(
      "exchangeSize: at every point it is more than cacheSize, and a node sends only what it holds. Lower it, or raise cacheSize.",
    );
  const more = skipped.length > MOST_NAMED ? `; and ${skipped.length - MOST_NAMED} more` : "";
  const named = skipped.slice(0, MOST_NAMED).join("; ");
  const count = counted(skipped.length, "point");
  if (skipped.length === 0) return [];
  return [`Skipped ${count} whose exchangeSize is more than cacheSize: ${named}${more}.`];
}

/**
 * Checks every point, so that a slip in the last does not come to light after hours. A sweep that is resumed gives the
 * plan with which it has `begun`, and the bundled modules that were `replaced` since.
 */
export async function planSweep(
  grid: Grid,
  begun?: Plan,
  replaced: readonly StoredInput[] = [],
): Promise<Plan> {
  const { axes } = grid;
  checkSize(axes);
  const keys = axes.map(({ key }) => key);
  const points: PlannedPoint[] = [];
  const notices = new Set<string>();
  const readings = new Set<string>();
  const inputs = new Map<string, Input>(replaced.map(({ key, path, files }) => [path, { key, path, files }]));
  const skipped: string[] = [];
  const objects: object[] = [];
  const seen = new Map<string, string>();
  for (const indices of combinations(axes)) {
    const given = within("sweep", () => inputAt(grid, indices));
    const coordinatesIn = (scenario?: CommonScenario): Coordinate[] =>
      axes.map((axis, number) => {
        const hidden = isOfModule(given) ? null : hiddenCoordinate(axis, indices[number]);
        return hidden ?? coordinateOf(axis, indices[number], scenario);
      });
    const where = settingsInWords(keys, coordinatesIn());
    const experiment = await openPoint(grid, indices, begun?.points[points.length], replaced).catch(
      rethrowWithin(`At ${where}`),
    );
    if (experiment === null) {
      skipped.push(where);
      continue;
    }
    const { scenario } = experiment;
    const { protocol } = given;
    const handlers = isMapping(protocol) ? protocol : undefined;
    if (handlers !== undefined && !objects.includes(handlers)) objects.push(handlers);
    const identity = JSON.stringify([scenario, handlers && objects.indexOf(handlers)]);
    if (seen.has(identity))
      throw new InputError(
        `sweep: ${seen.get(identity)} and ${where} are one scenario. Keep one of the two.`,
      );
    seen.set(identity, where);
    points.push({ coordinates: coordinatesIn(scenario), scenario, handlers });
    const isNew = INPUT_KEYS.map((key) => inputPath(scenario, key)).some(
      (path) => path !== undefined && !inputs.has(path),
    );
    for (const input of isNew ? inputsOf(scenario) : [])
      if (!inputs.has(input.path)) inputs.set(input.path, input);
    for (const notice of experiment.notices) notices.add(notice);
    if (experiment.reading !== null)
      readings.add(readingSentence(experiment.reading, experiment.reading.nodes));
  }
  const all = [...skippedNotices(skipped, points.length), ...notices];
  return { grid, points, notices: all, readings: [...readings], inputs: [...inputs.values()] };
}
