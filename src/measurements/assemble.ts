// Puts a result together from what the measurements contribute.
import type { Interval } from "../base/statistics/intervals.js";
import { VERSION } from "../base/version.js";
import { counted } from "../base/words.js";
import { joinBases } from "../collector/basis.js";
import { FORMAT_VERSION, type CommonResult, type Opinion } from "../results/result.js";
import { keptRoundsOf, type Experiment } from "../scenario/scenario.js";
import { NO_CHECK, unjudgedPhase } from "../verdict/phases.js";
import type { Contribution, RunFacts } from "./measurement.js";

/** Stands unless a measurement holds the run against something. */
const NO_OPINION: Opinion = {
  verdict: "inconclusive",
  explanation: "The run is held to no model, so nothing was tested. The figures are measurements.",
  checks: [],
  assumptions: [],
};

const isGiven = (entry: [string, Interval | null]): entry is [string, Interval] => entry[1] !== null;

/** What the builder knows itself. Its `notices` and `intervals` come before those of the measurements. */
export interface OwnFields extends Pick<
  CommonResult,
  "partial" | "failure" | "notices" | "stateDigest" | "topology" | "changes"
> {
  readonly intervals: Contribution["intervals"];
}

export function assemble(
  experiment: Experiment,
  run: RunFacts,
  own: OwnFields,
  contributions: readonly Contribution[],
): CommonResult {
  const { workload, scenario } = experiment;
  const keptRounds = keptRoundsOf(experiment);
  const hasNoCheck =
    scenario.expect === undefined && contributions.every(({ fields }) => (fields?.checks ?? []).length === 0);
  const notices = [
    ...own.notices,
    run.rounds > keptRounds && `The series hold the first ${keptRounds} rounds; the totals cover them all.`,
    scenario.trials === "auto" &&
      hasNoCheck &&
      `trials: auto has no check to decide, so it played ${counted(run.trials, "trial")}. For more, give a number.`,
    ...contributions.flatMap(({ notices = [] }) => notices),
  ];
  const intervals = [own, ...contributions].flatMap(({ intervals = {} }) => Object.entries(intervals));
  let result: CommonResult = {
    formatVersion: FORMAT_VERSION,
    version: VERSION,
    workload,
    scenario,
    ...NO_OPINION,
    phases: run.stretches.map((stretch) => unjudgedPhase(stretch, NO_CHECK)),
    overload: run.overload,
    stepwise: null,
    partial: own.partial,
    failure: own.failure,
    notices: notices.filter((notice) => typeof notice === "string"),
    rounds: run.rounds,
    trials: run.trials,
    stateDigest: own.stateDigest,
    topology: own.topology,
    changes: own.changes,
    intervals: Object.fromEntries(intervals.filter(isGiven)),
    bases: joinBases(...contributions.map(({ bases = {} }) => bases)),
    datagrams: run.datagrams,
    observed: { nodesUp: [], bytesPerSecond: null, deliveredBytesPerSecond: null },
  };
  for (const { fields, observed } of contributions)
    result = { ...result, ...fields, observed: { ...result.observed, ...observed } };
  return result;
}
