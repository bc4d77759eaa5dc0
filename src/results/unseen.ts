// A figure over what was seen meets a bound only if what was not seen could not have broken it.
import { basisInWords, isPartial, type Basis } from "../collector/basis.js";
import type { Bounds } from "../scenario/expect.js";
import { valueAt, type Field } from "./fields.js";
import type { CommonResult } from "./result.js";

type Limit = readonly [name: string, end: keyof Bounds];

interface UnseenRule {
  /** The least and the most that the figure could be, had all been seen. Without it, that could be anything. */
  range?(value: number, basis: Basis, field: Field): readonly [number, number];
  /** The bounds with which a scenario says how many may go unseen. The remedy names the first that a result has. */
  limits(field: Field, result: CommonResult): readonly Limit[];
  readonly remedy: string;
}

/** The first `count` keys of the field, or all but the last ones, followed by `key`. */
const beside = ({ keys }: Field, count: number, key: string): string =>
  [...keys.slice(0, count), key].join(".");

const orLonger = (value: number): [number, number] => [value, Infinity];

function orNever(value: number, { ifNever }: Basis, { keys }: Field): [number, number] {
  const times: Partial<Record<string, number | null>> = ifNever ?? {};
  return [value, times[keys[keys.length - 1]] ?? Infinity];
}

/** The tracers of round 0 and of each insertion have a coverage each, and all need a bound. Gives one that has none, if any. */
function coverageLimit({ scenario, observed }: CommonResult): Limit {
  const inserted = valueAt(observed, ["inserted"]);
  const names = [
    ...(scenario.tracers > 0 ? ["observed"] : []),
    ...(Array.isArray(inserted) ? inserted.map((_, index) => `observed.inserted.${index}`) : []),
  ].map((cohort) => `${cohort}.coverage.mean`);
  return [names.find((name) => scenario.expect?.[name]?.min === undefined) ?? names[0], "min"];
}

/** Null where the figure means what it should over those that were seen. Its line still says of how many. */
const RULES: Record<Basis["kind"], UnseenRule | null> = {
  born: null,
  reported: null,
  stable: null,
  taken: {
    limits: () => [["observed.unborn", "max"]],
    remedy: "A tracer that was never born tests nothing. See why in the nodes' logs.",
  },
  reached: {
    range: orNever,
    limits: (field, result) =>
      field.keys[0] === "groups"
        ? [[beside(field, 2, "coverage"), "min"]]
        : [["observed.reliability", "min"], ["observed.residue", "max"], coverageLimit(result)],
    remedy: "The others might have taken any time.",
  },
  survived: {
    range: (value, { seen, of }, { keys }) =>
      keys.includes("mean") ? [(value * seen) / of, value] : [0, Infinity],
    limits(field) {
      const count = field.keys.findIndex((key) => key === "replication" || key === "coverage");
      return [
        [beside(field, count, "extinction"), "max"],
        [beside(field, count, "survivors"), "min"],
      ];
    },
    remedy: "The figure leaves out those that died.",
  },
  ready: {
    limits: () => [["observed.nodesUp", "min"]],
    remedy: "The others were restarted, and never printed params.ready. See why in their logs.",
  },
  current: {
    limits: ({ keys }) => [[`observed.measureAgesMs.${keys[2]}`, "max"]],
    remedy:
      "A program that printed it regularly has fallen silent, and may hang. See why in the nodes' logs.",
  },
  answered: {
    range: orLonger,
    limits: () => [["broadcast.failedReads", "max"]],
    remedy: "A latency is seen only by a read that lacks the value, so it might be any longer.",
  },
  reportedInTrial: {
    limits: (field) => [[beside(field, 3, "reporting"), "min"]],
    remedy: "In the others, no node gave this measure then.",
  },
  comparable: {
    limits: () => [],
    remedy: "The SD of one value is always 0. Have more nodes give this measure.",
  },
  printed: {
    range: orLonger,
    limits: () => [],
    remedy:
      "No pattern can match a program that prints nothing. Have it log to its standard output or error.",
  },
  attributed: {
    range: (value, { seen, of }) => [value, value + of - seen],
    limits: ({ keys }) => [[`observed.events.${keys[2]}.unattributed`, "max"]],
    remedy:
      "An event that names none may be about any. Pass the node to emit, or give the pattern a group that is a node's name or address.",
  },
  noticed: {
    range: orLonger,
    limits: (field) => [
      [beside(field, 3, "crashesNoticed"), "min"],
      [beside(field, 3, "nodesNoticing"), "min"],
      [beside(field, 3, "firstAfterCrash.crashes"), "min"],
    ],
    remedy: "The others might have taken any time.",
  },
  witnessed: {
    range: orNever,
    limits: (field) => [[beside(field, 3, "nodesNoticing"), "min"]],
    remedy:
      "The others might have taken any time. If one node is enough, bound firstAfterCrash.meanMs instead.",
  },
};

export interface BoundFigure {
  readonly field: Field;
  readonly value: number | null;
  readonly bounds: Bounds;
  readonly bases: readonly Basis[];
}

/** Why a value within its bounds does not show that they hold, with the remedy. Null if it does. */
export function unseenObstacle(
  { field, value, bounds, bases }: BoundFigure,
  result: CommonResult,
  hasValue: (name: string) => boolean,
): string | null {
  const { min = -Infinity, max = Infinity } = bounds;
  const expect: Partial<Record<string, Bounds>> = result.scenario.expect ?? {};
  for (const basis of bases.filter(isPartial)) {
    const rule = RULES[basis.kind];
    if (rule === null) continue;
    const limits = rule.limits(field, result);
    const [least, most] = (value === null ? undefined : rule.range?.(value, basis, field)) ?? [NaN, NaN];
    const isLimited = limits.some(([name, end]) => expect[name]?.[end] !== undefined);
    if (isLimited || (least >= min && most <= max)) continue;
    const limit = basis.seen === 0 && value === null ? undefined : limits.find(([name]) => hasValue(name));
    const allowance = limit === undefined ? "" : ` To allow for some, add a ${limit[1]} on ${limit[0]}.`;
    return `${basis.seen > 0 ? "Only " : ""}${basisInWords(basis)}. ${rule.remedy}${allowance}`;
  }
  return null;
}
