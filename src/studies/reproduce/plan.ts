import { fileURLToPath } from "node:url";
import { InputError, quoted } from "../../base/errors.js";
import { durationOf } from "../../base/units.js";
import { counted, grouped } from "../../base/words.js";
import { parseAssignment, readScenario, withAssignments, withValue } from "../../scenario/source.js";
import type { CacheExperiment } from "../../workloads/caches/experiment.js";
import { openExperiment } from "../../workloads/open.js";
import type { ExperimentName, PaperCase } from "./reproduction.js";
import type { Settings } from "./settings.js";

export interface PlannedRun extends PaperCase {
  readonly opened: CacheExperiment;
}

/** A case, and where it differs from its experiment's scenario. */
type Variant = PaperCase & { readonly changes: Record<string, unknown> };

/** The scenarios are read by path, since a bundled name gives way to a file of that name in the working folder. */
const SCENARIOS = new URL("../../../../configs/paper/", import.meta.url);

const PAPER = { nodes: 2500, warmupRounds: 1000, newscastRuns: 3700, pairRounds: 1000, shuffleRuns: 100 };
const AS_PUBLISHED: Record<ExperimentName, string> = {
  newscast: `${grouped(PAPER.newscastRuns)} runs of one tracer`,
  "pair-states": `${grouped(PAPER.pairRounds)} rounds`,
  "shuffle-grid": `${PAPER.shuffleRuns} runs of one tracer at each loss`,
  "shuffle-random": `${PAPER.shuffleRuns} runs of one tracer at each loss`,
};

const TOPOLOGIES = { clique: "clique", random: { kind: "random", outDegree: 4 }, grid: "grid" } as const;
const PAIR_LOSSES = { scaled: [0, 0.2, 0.35, 0.5], full: [0, 0.1, 0.2, 0.3, 0.4, 0.5] };
/**
 * The rounds that a tracer needs to level off, and the tracers that are inserted for each that survives.
 * They only size the runs: no claim rests on them.
 */
const SPREAD_SIZES = [
  { loss: 0, rounds: { grid: 500, random: 150 }, perSurvivor: 1 },
  { loss: 0.1, rounds: { grid: 640, random: 180 }, perSurvivor: 1.4 },
  { loss: 0.2, rounds: { grid: 800, random: 220 }, perSurvivor: 2 },
];
/** A tracer dies while it has few copies, so short trials settle the extinct share, which needs hundreds of tracers. */
const EXTINCTION_SIZES = { rounds: 40, tracers: 40, trials: 14, "model.runs": 512 };
/** 4% of the items. More would crowd each other. */
const SURVIVORS_PER_TRIAL = 20;
/** 2,500 exchanges a second, which one worker keeps up with on a modest core. */
const LIVE_MS_PER_NODE = 0.4;
const SHORTEST_LIVE_PERIOD_MS = 100;
/** Any other key would make a run something else than the case that it is reported as. */
const SETTABLE = [
  "nodes",
  "rounds",
  "warmupRounds",
  "tracers",
  "trials",
  "seed",
  "workers",
  "period",
  "timeout",
  "model",
];

function variantsOf(experiment: ExperimentName, full: boolean): Variant[] {
  const at = (
    stem: string,
    topology: PaperCase["topology"],
    loss: number,
    changes: Variant["changes"],
  ): Variant => ({
    experiment,
    name: `${stem}-loss-${Math.round(100 * loss)}`,
    topology,
    loss,
    changes: { topology: TOPOLOGIES[topology], "faults.loss": loss, ...changes },
  });
  if (experiment === "newscast") {
    const changes = full ? { tracers: 1, trials: PAPER.newscastRuns } : {};
    return [{ experiment, name: experiment, topology: "clique", loss: 0, changes }];
  }
  if (experiment === "pair-states")
    return (["clique", "random", "grid"] as const).flatMap((topology) =>
      PAIR_LOSSES[full ? "full" : "scaled"].map((loss) =>
        at(`${experiment}-${topology}`, topology, loss, full ? { rounds: PAPER.pairRounds } : {}),
      ),
    );

  const topology = experiment === "shuffle-grid" ? "grid" : "random";
  const spreads = SPREAD_SIZES.map(({ loss, rounds, perSurvivor }) =>
    at(experiment, topology, loss, {
      rounds: rounds[topology],
      tracers: full ? 1 : Math.round(SURVIVORS_PER_TRIAL * perSurvivor),
      ...(full && { trials: Math.round(PAPER.shuffleRuns * perSurvivor) }),
    }),
  );
  const extinctions = SPREAD_SIZES.filter(({ loss }) => loss > 0).map(({ loss }): Variant => ({
    ...at(`${experiment}-extinction`, topology, loss, EXTINCTION_SIZES),
    extinctionOnly: true,
  }));
  return [...spreads, ...extinctions];
}

async function open({ changes, ...paperCase }: Variant, { full, mode, set }: Settings): Promise<PlannedRun> {
  const base = readScenario(fileURLToPath(new URL(`${paperCase.experiment}.yaml`, SCENARIOS)));
  const all = {
    name: paperCase.name,
    mode,
    ...changes,
    ...(full && { nodes: PAPER.nodes, warmupRounds: PAPER.warmupRounds }),
  };
  const varied = Object.entries(all).reduce(
    (input, [key, value]) => withValue(input, key, value),
    base.input,
  );
  const { input, folder } = withAssignments({ ...base, input: varied }, set);
  // The paper's scenarios name their protocols, and no setting changes those.
  const openAs = (given: typeof input): Promise<CacheExperiment> =>
    openExperiment(given, folder) as Promise<CacheExperiment>;
  const opened = await openAs(input);
  if (opened.rounds === Infinity)
    throw new InputError("rounds: every run of a reproduction must end. Give a number.");
  if (opened.scenario.trials === "auto")
    throw new InputError(
      "trials: the claims have sizes of their own, and auto goes by the checks. Give a number.",
    );
  if (opened.scenario.model.kind !== "paper")
    throw new InputError(
      "model.kind: the claims are about the paper's model. Use gossiplab run paper/NAME for another.",
    );
  if (mode !== "live" || input.period !== undefined) return { ...paperCase, opened };
  const periodMs = Math.max(SHORTEST_LIVE_PERIOD_MS, Math.round(LIVE_MS_PER_NODE * opened.scenario.nodes));
  return { ...paperCase, opened: await openAs({ ...input, period: durationOf(periodMs) }) };
}

/** Opens every run, so that a bad setting comes to light before the first begins. */
export async function planRuns(settings: Settings): Promise<PlannedRun[]> {
  for (const [key] of settings.set.map(parseAssignment)) {
    if (SETTABLE.includes(key.split(".")[0])) continue;
    throw new InputError(
      `--set: ${quoted(key)} cannot be changed in a reproduction. Set one of ${SETTABLE.join(", ")}, or use gossiplab run paper/NAME.`,
    );
  }
  const variants = settings.only.flatMap((experiment) => variantsOf(experiment, settings.full));
  return Promise.all(variants.map((variant) => open(variant, settings)));
}

/** The sizes of one experiment's runs, beside the paper's. */
export function scaleOf(all: readonly PlannedRun[]): string {
  const runs = all.filter((run) => !run.extinctionOnly);
  const short = all.find((run) => run.extinctionOnly)?.opened.scenario;
  const forExtinction = short
    ? ` For extinction: ${counted(Number(short.trials), "trial")} of ${counted(Number(short.rounds), "round")} with ${counted(short.tracers, "tracer")} each.`
    : "";
  const span = (key: "nodes" | "rounds" | "warmupRounds" | "tracers" | "trials", noun: string): string => {
    const values = runs.map(({ opened }) => Number(opened.scenario[key]));
    const ends = [...new Set([Math.min(...values), Math.max(...values)])];
    return `${ends.map(grouped).join(" to ")} ${noun}${ends.at(-1) === 1 ? "" : "s"}`;
  };
  const { experiment, opened } = runs[0];
  const tracers = opened.scenario.tracers === 0 ? "" : ` with ${span("tracers", "tracer")} each`;
  const here = `${span("nodes", "node")}, ${span("warmupRounds", "warm-up round")}, ${span("trials", "trial")} of ${span("rounds", "round")}${tracers}`;
  const paper = `${grouped(PAPER.nodes)} nodes, ${grouped(PAPER.warmupRounds)} warm-up rounds, ${AS_PUBLISHED[experiment]}`;
  return `Here, in ${opened.scenario.mode} mode: ${here}.${forExtinction} In the paper: ${paper}.`;
}
