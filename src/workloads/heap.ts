// Whether a run fits the coordinator's heap, which V8 would otherwise end with no result. The figures are measured bytes.
import { constants } from "node:buffer";
import { getHeapStatistics } from "node:v8";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { InputError } from "../base/errors.js";
import { sum } from "../base/totals.js";
import { grouped } from "../base/words.js";
import { ANY_NODE } from "../faults/node-set.js";
import { keptRoundsOf, type Experiment } from "../scenario/scenario.js";
import type { Footprint, RoundContents, RunSizes } from "./workload.js";

/** `reserved` is for Node itself, the nursery, and the room that the garbage collector needs. */
const HEAP = { reserved: 120e6, usableShare: 0.85 };

/** Threads have a larger nursery, and so another limit. They inherit that of the coordinator, which keeps their trials. */
const LIMIT_KEY = "gossiplab heap limit";
export const HEAP_LIMIT = Number(getEnvironmentData(LIMIT_KEY) ?? getHeapStatistics().heap_size_limit);
setEnvironmentData(LIMIT_KEY, HEAP_LIMIT);

/** Of result.json. */
export const TEXT = { perRound: 170, perCohortRound: 80, perMeasureRound: 130, perEventRound: 30 };

export const NO_CONTENTS: RoundContents = { measures: 0, eventNames: 0, eventRows: 0 };

export const megabytes = (bytes: number): string => `${grouped(Math.ceil(bytes / 1e6))} MB`;

export function sizesOf(
  experiment: Experiment,
  lanes: number,
  contents: RoundContents,
  rounds = keptRoundsOf(experiment),
): RunSizes {
  const { scenario, names } = experiment;
  const insertions = scenario.timeline.filter(({ insert, round }) => insert !== undefined && round < rounds);
  const inserted = insertions.map(({ insert = ANY_NODE }) =>
    insert === ANY_NODE ? 1 : names.resolve(insert).length,
  );
  const births = new Set(insertions.map(({ round }) => round));
  const cohortRounds = rounds + sum([...births].map((round) => rounds - round));
  return { rounds, tracers: scenario.tracers + sum(inserted), cohortRounds, lanes, contents };
}

/** The length of the series in result.json that the measures and the events add. */
const contentsText = ({ rounds, contents }: RunSizes): number =>
  rounds * (TEXT.perMeasureRound * contents.measures + TEXT.perEventRound * contents.eventNames);

/** The most rounds, up to `rounds`, whose bytes fit in `room`. */
function mostRounds(rounds: number, bytesOf: (rounds: number) => number, room: number): number {
  let most = rounds;
  while (most > 0 && bytesOf(most) > room) most = Math.floor((most * room) / bytesOf(most));
  return most;
}

/** Why the run would outgrow this process, or null. `footprintOf` gives what it needs if it has that many rounds. */
export function heapRefusal(
  rounds: number,
  footprintOf: (rounds: number) => RunSizes & Footprint,
): InputError | null {
  const textOf = (count: number): number => {
    const needs = footprintOf(count);
    return (
      needs.sides * (TEXT.perRound * count + TEXT.perCohortRound * needs.cohortRounds) + contentsText(needs)
    );
  };
  const room = Math.max(1e6, HEAP.usableShare * (HEAP_LIMIT - HEAP.reserved));
  const most = mostRounds(rounds, (count) => footprintOf(count).heap, room);
  const mostWritten = mostRounds(rounds, textOf, constants.MAX_STRING_LENGTH);
  if (mostWritten < most)
    return new InputError(
      `rounds: result.json would be too long to write. Use at most ${grouped(mostWritten)}, or insert tracers in fewer rounds.`,
    );
  if (most === rounds) return null;

  const { heap, fillsHeap } = footprintOf(rounds);
  const fewerRounds = most > 0 ? `at most ${grouped(most)}, or ` : "";
  const wanted = Math.ceil((heap / HEAP.usableShare + HEAP.reserved) / 2 ** 20);
  return new InputError(
    `rounds: keeping so many takes about ${megabytes(heap)}, and Node's heap has room for ${megabytes(room)}. Use ${fewerRounds}fewer ${fillsHeap}, or set NODE_OPTIONS=--max-old-space-size=${wanted}.`,
  );
}
