// Holds one figure of a result against its bounds.
import type * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { tidy } from "../base/units.js";
import { counted, significant } from "../base/words.js";
import { basesInWords, basesOf } from "../collector/basis.js";
import { boundsInWords, type Bounds } from "../scenario/expect.js";
import { EXPECT } from "../verdict/check-result.js";
import { rangesInWords } from "../verdict/outliers.js";
import type { Check } from "../verdict/rule.js";
import { boundMistake } from "./bound-mistakes.js";
import { ResultFields, valueAt, type Field } from "./fields.js";
import type { CommonResult } from "./result.js";
import { unseenObstacle, type BoundFigure } from "./unseen.js";

const NO_VALUE = "The run gave it no value. Check the name, and that what it counts can happen.";
const NEVER_EMITTED =
  "No node emitted that event, and no call of emit in the protocol names it. Check the name, or spell it out in that call.";

const COHORT_FIGURES = ["survivors", "extinction", "replication", "coverage"];

const gapOf = (value: number, { min = -Infinity, max = Infinity }: Bounds): number =>
  tidy(tidy(value) - Math.min(max, Math.max(min, tidy(value))));

/** The field's number, or the last of its series. */
function valueOf(result: CommonResult, { keys, list, isWholeList }: Field): number | null {
  const found = valueAt(result, keys);
  const areSeriesCut = result.scenario.rounds === "unlimited" && result.rounds > LIMITS.unlimitedSeriesRounds;
  const value: unknown = Array.isArray(found) && !(areSeriesCut && list === "rounds") ? found.at(-1) : found;
  if (typeof value === "number") return value;
  // A histogram ends at its last bin that is not empty.
  const bins = list === "histogram" && !isWholeList ? valueAt(result, keys.slice(0, -1)) : undefined;
  return Array.isArray(bins) && bins.length > 0 ? 0 : null;
}

/** The round that index 0 of a series stands for. */
const birthRound = (result: CommonResult, keys: readonly string[]): number =>
  keys[1] === "inserted" ? Number(valueAt(result, [...keys.slice(0, 3), "round"])) : 0;

/** The tracers of round 0 and each later insertion have figures of their own, so a line says which it is about. */
function cohortNote(result: CommonResult, { keys, list, isWholeList }: Field): string | false {
  if (keys[0] !== "observed") return false;
  if (keys[1] === "inserted" && list === "rounds" && !isWholeList)
    return `in round ${birthRound(result, keys) + Number(keys.at(-1))}, since the index counts from the insertion`;
  return (
    COHORT_FIGURES.includes(keys[1]) &&
    valueAt(result, ["observed", "inserted", "0"]) !== undefined &&
    "without the inserted tracers, which are in observed.inserted"
  );
}

/** A series is held to its last value, so its line says where else it lay outside the bounds. */
function seriesNote(result: CommonResult, { field: { keys, list }, bounds }: BoundFigure): string {
  const series = valueAt(result, keys);
  const born = birthRound(result, keys);
  const broken = (Array.isArray(series) ? series : []).flatMap((value: unknown, index) =>
    typeof value === "number" && gapOf(value, bounds) !== 0 ? born + index : [],
  );
  const places =
    broken.length > 0 && rangesInWords(list === "ages" ? "age" : "round", broken, (index) => [index]);
  const when = list === "ages" ? "at the last age" : "at the end";
  return places ? `${when}; the bound was broken ${list === "ages" ? "at" : "in"} ${places}` : when;
}

function noteOf(result: CommonResult, figure: BoundFigure): string {
  const { field, value, bases } = figure;
  return [
    field.isWholeList && value !== null && seriesNote(result, figure),
    value !== null && cohortNote(result, field),
    field.isTotal === true && result.trials > 1 && `summed over ${counted(result.trials, "trial")}`,
    field.keys[1] === "measures" &&
      ["mean", "sd"].includes(field.keys[3]) &&
      result.trials > 1 &&
      `averaged over ${counted(result.trials, "trial")}`,
    basesInWords(bases),
  ]
    .filter(Boolean)
    .join("; ");
}

/** Makes the checks of one result's bounds. */
export class BoundChecks {
  private readonly fields: ResultFields;

  /** `untested` is why no bound can pass. */
  constructor(
    private readonly result: CommonResult,
    schema: z.ZodType,
    private readonly untested: string | null,
  ) {
    this.fields = new ResultFields(schema);
  }

  /** The gap is how far the value lies beyond its bounds, and the figure has the nearer of those. */
  checkOf(name: string, bounds: Bounds): Check {
    const { result } = this;
    const check = { name: EXPECT + name, tolerance: 0, isRequired: true };
    const field = this.fields.find(name);
    if (field === null) return { ...check, findings: { remedy: NO_VALUE } };
    // Only a run that an earlier release began can have got this far with such a bound.
    const mistake = boundMistake(field, bounds, result.scenario, this.hasValue);
    if (mistake !== null) return { ...check, findings: { remedy: `Its bound cannot be judged: ${mistake}` } };

    const value = valueOf(result, field);
    const bound = { field, value, bounds, bases: this.basesOf(field) };
    const note = noteOf(result, bound);
    const unseen = unseenObstacle(bound, result, this.hasValue);
    if (value === null) return { ...check, note, findings: { remedy: unseen ?? this.noValue(field) } };

    const { min = -Infinity, max = Infinity } = bounds;
    const observed = tidy(value);
    const predicted = observed - min < max - observed ? min : max;
    const figure = { title: name, observed, predicted, isShare: false };
    return {
      ...check,
      note,
      findings: { exact: { gap: gapOf(value, bounds), interval: null, at: null, figure } },
      doubt: unseen ?? this.untested ?? undefined,
      remedy: this.remedyFor(name, bounds),
    };
  }

  private readonly hasValue = (name: string): boolean => {
    const field = this.fields.find(name);
    return field !== null && valueOf(this.result, field) !== null;
  };

  /** A measure's own bases are of the last round, so one in an earlier round has others under its whole name. */
  private basesOf({ keys, isWholeList }: Field): BoundFigure["bases"] {
    const { bases } = this.result;
    if (keys[1] !== "measures") return basesOf(bases, keys);
    const all = basesOf(bases, isWholeList ? keys : [keys.join(".")]);
    return keys[3] === "reporting" ? all.filter(({ kind }) => kind === "current") : all;
  }

  private noValue({ keys }: Field): string {
    const isUnknownEvent = keys[1] === "events" && valueAt(this.result, keys.slice(0, 3)) === undefined;
    return isUnknownEvent ? NEVER_EMITTED : NO_VALUE;
  }

  private remedyFor(name: string, bounds: Bounds): string {
    const { observed, scenario } = this.result;
    const reliability = valueAt(observed, ["reliability"]);
    const isByCrashes =
      name === "observed.residue" &&
      observed.nodesUp.at(-1) !== scenario.nodes &&
      typeof reliability === "number" &&
      gapOf(1 - reliability, bounds) === 0;
    return isByCrashes
      ? `The residue counts crashed nodes too. To judge only the running ones, put the bound on observed.reliability, which is ${significant(reliability)}.`
      : `Change the protocol or its settings until this is ${boundsInWords(bounds)}. If that bound is wrong, correct it under expect.`;
  }
}
