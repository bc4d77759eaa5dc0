// Finds the bounds of `expect` that cannot mean what they seem to, before a run begins.
import type * as z from "zod";
import { InputError, quoted } from "../base/errors.js";
import { tidy } from "../base/units.js";
import { percent } from "../base/words.js";
import { RUN_EVENTS } from "../collector/events.js";
import { BOUND_NAMES, writtenBounds, type Bounds, type WrittenBound } from "../scenario/expect.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { ResultFields, valueAt, type Field } from "./fields.js";

/** Why no run of the scenario has a field that the schema of its result does, or null. */
type Lacks = (name: string) => string | null;

/** What to write for that share of a count. */
function shareRemedy(
  field: Field,
  share: number,
  scenario: CommonScenario,
  hasField: (name: string) => boolean,
): string {
  const whole = field.outOf === undefined ? undefined : valueAt(scenario, [field.outOf]);
  const asShare = field.asShare?.replace("NAME", () => field.keys[2]);
  const asNumber =
    typeof whole === "number"
      ? `write ${tidy(share * whole)}, which is ${percent(share)} of ${field.outOf}: ${whole}`
      : "write the number itself";
  return asShare !== undefined && hasField(asShare)
    ? `For a share, put the bound on ${asShare}. Or ${asNumber}.`
    : `Instead, ${asNumber}.`;
}

function unitMistake({ text, unit }: WrittenBound, field: Field, remedy: () => string): string | null {
  if (unit === "time" && field.unit !== "time")
    return `${quoted(text)} is a duration, and this field is no time. Write ${field.unit === "share" ? "a share, such as 5%" : "a plain number"}.`;
  if (unit !== "percent" || field.unit === "share" || field.unit === "unknown") return null;
  return field.unit === "time"
    ? `${quoted(text)} is not a duration, and this field is a time. Write it as 2s or 500ms.`
    : `${quoted(text)} is a share, and this field is ${field.unit === "count" ? "a count" : "no share"}. ${remedy()}`;
}

function listMistake({ keys, list, isWholeList }: Field): string | null {
  if (!isWholeList || list === "rounds" || list === "ages" || list === undefined) return null;
  const name = keys.join(".");
  return list === "histogram"
    ? `it is a histogram, whose entry k says how many have the value k. Name one entry, as in ${name}.0.`
    : `it is a list of numbers. Name one by its index, as in ${name}.0.`;
}

function rangeMistake(field: Field, bounds: Bounds, remedy: (share: number) => string): string | null {
  const { min, max } = bounds;
  for (const end of BOUND_NAMES) {
    const value = bounds[end] ?? 0;
    if (field.unit === "share" && (value > 1 || value < 0))
      return `${end}: ${value} is no share, which runs from 0 to 1. For ${value} percent, write ${value}%.`;
    if (field.unit === "count" && value > 0 && value < 1)
      return `${end}: ${value} looks like a share, and this field is a count. ${remedy(value)}`;
  }
  if (field.unit === "share" && max === 1 && min === undefined)
    return "max: no share is above 1, so this bound could never fail. For one percent, write 1%.";
  if (field.isAtLeastOne && min === 1 && max === undefined)
    return `min: this field counts nodes, and 1 is only the node at which a tracer was born. ${remedy(1)}`;
  return null;
}

/** What is wrong with the bounds of a field that exists, whatever units they were written in. Null if nothing is. */
export function boundMistake(
  field: Field,
  bounds: Bounds,
  scenario: CommonScenario,
  hasField: (name: string) => boolean,
): string | null {
  const [, group, event] = field.keys;
  if (/^events(ByRound)?$/.test(group) && RUN_EVENTS.some((name) => name === event))
    return `${event} is one of the run's own events, and only those that nodes emit are counted here. Name one of those.`;
  if (field.isTotal && scenario.trials === "auto" && Math.max(bounds.min ?? 0, bounds.max ?? 0) > 0)
    return "it is summed over the trials, and trials: auto does not say how many there will be. Give trials a number.";
  return (
    listMistake(field) ??
    rangeMistake(field, bounds, (share) => shareRemedy(field, share, scenario, hasField))
  );
}

/** The `expect` of a scenario, beside the fields that its result can have. */
export class ExpectedFields {
  private readonly fields: ResultFields;

  constructor(
    private readonly scenario: CommonScenario,
    schema: z.ZodType,
    private readonly lacks: Lacks,
  ) {
    this.fields = new ResultFields(schema);
  }

  /** Refuses a field that no run of the scenario could have, and a unit that does not fit. `written` is as the user gave it. */
  checkNamesAndUnits(written: unknown): void {
    const { scenario } = this;
    const ofNames = Object.keys(scenario.expect ?? {}).flatMap((name) => this.nameMistake(name) ?? []);
    if (ofNames.length > 0) throw new InputError(ofNames);
    const ofUnits = writtenBounds(written).flatMap((bound) => {
      const field = this.fields.find(bound.field);
      const value = scenario.expect?.[bound.field][bound.end] ?? 0;
      const mistake = field && unitMistake(bound, field, () => shareRemedy(field, value, scenario, this.has));
      return mistake === null ? [] : `expect: ${bound.field}: ${bound.end}: ${mistake}`;
    });
    if (ofUnits.length > 0) throw new InputError(ofUnits);
  }

  checkBounds(): void {
    const mistakes = Object.entries(this.scenario.expect ?? {}).flatMap(([name, bounds]) => {
      const field = this.fields.find(name);
      const mistake = field && boundMistake(field, bounds, this.scenario, this.has);
      return mistake === null ? [] : `expect: ${name}: ${mistake}`;
    });
    if (mistakes.length > 0) throw new InputError(mistakes);
  }

  private readonly has = (name: string): boolean =>
    this.fields.find(name) !== null && this.lacks(name) === null;

  private nameMistake(name: string): string | null {
    const { fields, lacks } = this;
    const isOffered = (each: string): boolean => lacks(each) === null;
    if (fields.find(name) !== null) return isOffered(name) ? null : `expect: ${name}: ${lacks(name)}`;
    const near = fields.nearestTo(name, isOffered);
    const remedy = near
      ? `Did you mean ${near}?`
      : `Use one of: ${fields.choicesIn(name, isOffered).join(", ")}.`;
    return `expect: the result of this protocol has no number ${name}. ${remedy}`;
  }
}
