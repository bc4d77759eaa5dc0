import * as z from "zod";
import { ratio, sum } from "../base/totals.js";
import { Trajectories } from "../collector/trajectories.js";
import type { Change } from "../faults/changes.js";
import type { Conditions } from "../faults/conditions.js";
import { ANY_NODE } from "../faults/node-set.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { ModelledExperiment, ModelledScenario } from "./experiment.js";
import { LAYERS_PER_WORD } from "./layers.js";
import type { RunCounts } from "./paper/spread-runs.js";

/** Tracers that were born in the same round, and so share their curves. */
export const cohortSchema = z.object({
  round: z.int(),
  first: z.int().describe("The first one's number as a tracer."),
  size: z.int().describe("In each trial."),
  nodes: z.array(z.int()).nullable().describe("Where they were inserted; null if each trial draws its own."),
});
export type Cohort = z.output<typeof cohortSchema>;

/** Takes `conditions` into its next round. Returns the tracers that are inserted then, if any. */
export function nextCohort(
  { timeline, trials }: CommonScenario,
  conditions: Conditions,
  changes: readonly Change[] = [],
): Cohort | null {
  const first = conditions.tracers;
  const earlier = conditions.births.length;
  conditions.enterNext(changes);
  const nodes = conditions.births.slice(earlier).map(({ node }) => node);
  if (nodes.length === 0) return null;
  const { round } = conditions;
  const varies =
    trials !== 1 && timeline.some((change) => change.round === round && change.insert === ANY_NODE);
  return { round, first, size: nodes.length, nodes: varies ? null : nodes };
}

const RUNS = { usual: 1024, most: 8192, unlimited: 256, fewestStepwise: 128 };
/** Runs × exchanges: a few seconds of work. A timestamped run is not packed 32 to a word, and costs more. */
const BUDGET = { packed: 3e9, stamped: 2e8 };
/** Runs × rounds of the stepwise model, whose memory would otherwise grow with the courses of its runs. */
const KEPT_POINTS = 2 ** 20;

/** Enough that the model's own noise is small beside that of the tracers that it is compared with. */
export function defaultRuns(
  { scenario, rounds, trials, protocol }: ModelledExperiment,
  shareOfBudget = 1,
): number {
  const budget = protocol.stamps === "round" ? BUDGET.stamped : BUDGET.packed;
  const keepable =
    scenario.model.kind === "stepwise" ? Math.max(RUNS.fewestStepwise, KEPT_POINTS / rounds) : Infinity;
  const affordable =
    rounds === Infinity ? RUNS.unlimited : Math.min(RUNS.usual, keepable, budget / (scenario.nodes * rounds));
  const matching = Math.min(RUNS.most, 2 * trials * scenario.tracers);
  return LAYERS_PER_WORD * Math.ceil(Math.max(shareOfBudget * affordable, matching) / LAYERS_PER_WORD);
}

/** With 16 runs to a tracer, the model's noise widens an interval by 3%. More are played while they cost next to nothing. */
const COMPARED = { perTracer: 16, fewest: 256, cheapBudget: 5e8 };

/** The runs that a run's own tracers are compared with. A few tracers need fewer than a prediction has. */
export function comparedRuns(experiment: ModelledExperiment, shareOfBudget: number): number {
  const { scenario, rounds, trials } = experiment;
  const usual = defaultRuns(experiment, shareOfBudget);
  const needed = Math.max(COMPARED.fewest, COMPARED.perTracer * trials * scenario.tracers);
  const cheap = COMPARED.cheapBudget / (scenario.nodes * rounds);
  return Math.min(usual, LAYERS_PER_WORD * Math.ceil(Math.max(needed, cheap) / LAYERS_PER_WORD));
}

interface Followed {
  readonly tracersPerTrial: number;
  readonly trajectories: Trajectories;
  readonly counts: () => RunCounts;
  meanCopies: number;
}

function record(followed: Followed, { replication, coverage }: RunCounts): void {
  followed.trajectories.add(replication, coverage);
  followed.meanCopies = ratio(sum(replication), replication.length) ?? 0;
}

/** The courses of a model's runs that stand for tracers, and the room that those take from the ordinary items. */
export class FollowedTracers {
  private readonly cohorts: Followed[] = [];

  constructor(private readonly scenario: ModelledScenario) {}

  /** `counts` gives where the runs stand, which is at `start` now. */
  follow({ size }: Cohort, keptRounds: number, start: RunCounts, counts: () => RunCounts): Trajectories {
    const trajectories = new Trajectories(start.replication.length, keptRounds);
    const followed = { tracersPerTrial: size, trajectories, counts, meanCopies: 0 };
    this.cohorts.push(followed);
    record(followed, start);
    return trajectories;
  }

  /** Call it after each round. */
  record(): void {
    for (const followed of this.cohorts) record(followed, followed.counts());
  }

  /** c/n, less the room that tracers have taken by now. The stream has `streamCopies` of its own. */
  density(streamCopies = 0): number {
    const { nodes, items, cacheSize } = this.scenario;
    if (items === undefined) return cacheSize / (nodes - 1);
    const tracerCopies = sum(
      this.cohorts.map(({ tracersPerTrial, meanCopies }) => tracersPerTrial * meanCopies),
    );
    return Math.max(0, cacheSize - (tracerCopies + streamCopies) / nodes) / items;
  }
}
