// How many trials a run plays.
import { LIMITS } from "../base/limits.js";
import type { CommonScenario } from "./scenario.js";

/** What a round of a trial records beside its tracers. */
export const NUMBERS_PER_ROUND = 10;

/** `trials: auto` begins with about `firstTurns` turns of nodes in all, and goes up to `mostTurns`. */
const AUTO = { firstTurns: 20_000, mostTurns: 4_000_000, trials: { least: 8, most: 1024 } };
/** A round costs about as much as so many turns, however few nodes it has. */
const TURNS_PER_ROUND = 16;

type Sized = Pick<CommonScenario, "trials" | "nodes" | "rounds" | "warmupRounds" | "tracers">;

/** The work of one trial, in turns of nodes. */
export function turnsPerTrial({ nodes, rounds, warmupRounds }: Sized): number {
  const played = rounds === "unlimited" ? LIMITS.unlimitedSeriesRounds : rounds;
  return Math.max(nodes, TURNS_PER_ROUND) * (warmupRounds + played);
}

/** The numbers of trials after which the run is judged, until its checks are decided. Each is twice the one before. */
export function looksOf(scenario: Sized): number[] {
  const { trials, rounds, tracers } = scenario;
  if (trials !== "auto") return [trials];
  const turns = turnsPerTrial(scenario);
  const recordable = LIMITS.recordedNumbers / (Number(rounds) * (tracers + NUMBERS_PER_ROUND));
  const most = Math.min(AUTO.trials.most, recordable, Math.max(AUTO.trials.least, AUTO.mostTurns / turns));
  const looks = [2 ** Math.max(0, Math.ceil(Math.log2(AUTO.firstTurns / turns)))];
  looks[0] = Math.min(looks[0], AUTO.trials.most);
  while (2 * looks[looks.length - 1] <= most) looks.push(2 * looks[looks.length - 1]);
  return looks;
}

export const mostTrials = (scenario: Sized): number => Math.max(...looksOf(scenario));

/** Each look has an equal share of the risk, so that all of them together are as safe as one run of a fixed size. */
export const confidenceOfLook = (scenario: Sized & Pick<CommonScenario, "confidence">): number =>
  1 - (1 - scenario.confidence) / looksOf(scenario).length;
