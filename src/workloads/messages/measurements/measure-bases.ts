// Of how many nodes and trials a measure is.
import { sum } from "../../../base/totals.js";
import { joinBases, type Bases, type Basis } from "../../../collector/basis.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { CommonScenario } from "../../../scenario/scenario.js";

/** A bound on a measure in one round: the measure's name, its figure and that round. */
const INDEXED_BOUND = /^observed\.measures\.(.+)\.(\w+)\.(\d+)$/s;

/** In this file, `censuses` hold the same moment of each trial. */
export function readyBasis(censuses: readonly MessageCensus[]): Basis {
  const up = sum(censuses.map((census) => census.up));
  const starting = sum(censuses.map(({ losses }) => losses?.starting ?? 0));
  return { kind: "ready", seen: up, of: up + starting, summedOver: censuses.length };
}

/** By measure that programs print: the age of its oldest value. */
export function measureAges(censuses: readonly MessageCensus[]): Map<string, number> {
  const ages = new Map<string, number>();
  for (const [name, ageMs] of censuses.flatMap(({ measureAgesMs = {} }) => Object.entries(measureAgesMs)))
    ages.set(name, Math.max(ageMs, ages.get(name) ?? 0));
  return ages;
}

/** The bases of all figures of a measure, and those that only its SD has. */
function basesAt(censuses: readonly MessageCensus[], name: string): { all: Basis[]; ofSd: Basis[] } {
  const ownOf = <Value>(record: Readonly<Record<string, Value>> = {}): Value | undefined =>
    Object.hasOwn(record, name) ? record[name] : undefined;
  const reporters = censuses.map(({ measures }) => ownOf(measures)?.count ?? 0);
  const reported = sum(reporters);
  const stalled = sum(censuses.map((census) => ownOf(census.stalled) ?? 0));
  const withAny = reporters.filter((count) => count > 0).length;
  const withTwo = reporters.filter(
    (count, trial) => count >= Math.min(2, censuses[trial].up) && count > 0,
  ).length;
  const up = sum(censuses.map((census) => census.up));
  const ageMs = measureAges(censuses).get(name);
  const summedOver = censuses.length;
  return {
    all: [
      { kind: "reported", seen: reported, of: up, summedOver, ...(ageMs !== undefined && { ageMs }) },
      { kind: "current", seen: reported - stalled, of: reported, summedOver },
      { kind: "reportedInTrial", seen: withAny, of: withAny === 0 ? 0 : censuses.length },
    ],
    ofSd: [{ kind: "comparable", seen: withTwo, of: withAny }],
  };
}

/** The bases of a measure's last value. */
export function lastMeasureBases(censuses: readonly MessageCensus[], name: string): Bases {
  const { all, ofSd } = basesAt(censuses, name);
  return { [`observed.measures.${name}`]: all, [`observed.measures.${name}.sd`]: ofSd };
}

/** The bases of each value of a measure that `expect` names by its round. `trials` have a census for each round. */
export function indexedMeasureBases(
  { expect = {} }: CommonScenario,
  trials: readonly (readonly MessageCensus[])[],
): Bases {
  return joinBases(
    ...Object.keys(expect).map((field): Bases => {
      const match = INDEXED_BOUND.exec(field);
      if (match === null) return {};
      const [, name, figure, round] = match;
      const censuses = trials.flatMap((trial) => trial.at(Number(round)) ?? []);
      const { all, ofSd } = basesAt(censuses, name);
      return { [field]: [readyBasis(censuses), ...all, ...(figure === "sd" ? ofSd : [])] };
    }),
  );
}
