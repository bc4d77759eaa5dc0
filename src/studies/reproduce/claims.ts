import { percent } from "../../base/words.js";
import {
  around,
  curveGap,
  difference,
  extinctShare,
  finalCopies,
  finalCoverage,
  measurement,
  pairEstimate,
  read,
} from "./measure.js";
import type { PairQuantity, Reader } from "./measure.js";
import { lossLabel } from "./reproduction.js";
import type { Claim, ClaimOutcome, ExperimentName, Measurement, PaperRun, Range } from "./reproduction.js";

/** The figures that the paper gives, for 2,500 nodes with n = 500, c = 100 and s = 50. */
const PUBLISHED = {
  extinction: 0.72,
  copies: 500,
  nodes: 2500,
  items: 500,
  p11: 0.04,
  p10: 0.16,
  pInx: 0.2,
  pDrop: 400 / 450,
};
/** The paper gives none. Those of `extinction` and `pInx` are a run's defaults, and the pair's others follow from P_inx. */
const MARGINS = { extinction: 0.05, copies: 0.05, coverage: 0.01, pInx: 0.01, pair: 0.002, pDrop: 0.006 };
const [RISES, FALLS]: Range[] = [
  [0, null],
  [null, 0],
];

type ClaimDraft = Omit<Claim, "experiment" | "outcome">;
type Runs = readonly PaperRun[];

function each(
  runs: Runs,
  reader: Reader,
  accepted: Range,
  label = (run: PaperRun) => lossLabel(run.loss),
): Measurement[] {
  return runs.map((run) => measurement(label(run), read(run, reader), accepted, [run]));
}

/** The change from each loss to the next. */
function steps(runs: Runs, reader: Reader, accepted: Range): Measurement[] {
  return runs.slice(1).map((run, index) => {
    const label = `${run.topology}, ${percent(runs[index].loss)} to ${percent(run.loss)}`;
    return measurement(label, difference(run, runs[index], reader), accepted, [run, runs[index]]);
  });
}

/** The paper's 500 copies are a fair share of the slots, and here several tracers take one each. */
function fairShare({ result }: PaperRun): number {
  if (result === null) return PUBLISHED.copies;
  const items = PUBLISHED.items + result.observed.survivors / result.trials;
  return PUBLISHED.copies * (result.scenario.nodes / PUBLISHED.nodes) * (PUBLISHED.items / items);
}

function spreadClaims(runs: Runs): ClaimDraft[] {
  return [
    ...(["replication", "coverage"] as const).map((curve): ClaimDraft => ({
      id: curve,
      statement: `The model's ${curve} is within a standard deviation of the protocol's.`,
      rule: "Protocol minus model in the model's standard deviations, at the worst round. The interval holds for all rounds at once.",
      unit: "deviations",
      measurements: each(runs, curveGap(curve), around(0, 1)),
    })),
    {
      id: "copies",
      statement: `A surviving item ends with about ${PUBLISHED.copies} copies.`,
      rule: `The survivors' mean in the last round, within ${percent(MARGINS.copies)} of a fair share: all slots, divided among the items and a trial's surviving tracers.`,
      unit: "copies",
      measurements: runs.flatMap((run) =>
        each([run], finalCopies, around(fairShare(run), MARGINS.copies * fairShare(run))),
      ),
    },
    {
      id: "full-coverage",
      statement: "A surviving item is seen by all nodes in the end.",
      rule: `The survivors' mean coverage in the last round, within ${percent(MARGINS.coverage)} of all nodes.`,
      unit: "share",
      measurements: each(runs, finalCoverage, [1 - MARGINS.coverage, null]),
    },
  ];
}

function newscastClaims(runs: Runs): ClaimDraft[] {
  const dying: ClaimDraft = {
    id: "extinction",
    statement: `The new item disappears in about ${percent(PUBLISHED.extinction)} of the runs.`,
    rule: `The share of tracers with no copy at the end, within ${100 * MARGINS.extinction} points.`,
    unit: "share",
    measurements: each(runs, extinctShare, around(PUBLISHED.extinction, MARGINS.extinction)),
  };
  return [dying, ...spreadClaims(runs)];
}

function shuffleClaims(runs: Runs): ClaimDraft[] {
  const spreads = runs.filter((run) => !run.extinctionOnly);
  const extinctions = spreads.map(
    (run) => runs.find(({ loss, extinctionOnly }) => extinctionOnly && loss === run.loss) ?? run,
  );
  const dying: ClaimDraft = {
    id: "extinction",
    statement: "The new item disappears more often as loss rises.",
    rule: "The change in the extinct share from each loss to the next.",
    unit: "share",
    measurements: steps(extinctions, extinctShare, RISES),
  };
  return [...spreadClaims(spreads), dying];
}

function pairClaims(runs: Runs): ClaimDraft[] {
  const pair =
    (quantity: PairQuantity): Reader =>
    (result) =>
      pairEstimate(result, quantity) ?? "too few rounds";
  const [clique, random, grid] = ["clique", "random", "grid"].map((name) =>
    runs.filter(({ topology }) => topology === name),
  );
  const lossless = (quantity: PairQuantity, name: string, accepted: Range): Measurement[] =>
    each(
      runs.filter(({ loss }) => loss === 0),
      pair(quantity),
      accepted,
      ({ topology }) => `${name}, ${topology}`,
    );
  const onSparse = (quantity: PairQuantity, accepted: Range): Measurement[] =>
    [random, grid].flatMap((sparse) => steps(sparse, pair(quantity), accepted));
  const drafts: Omit<ClaimDraft, "unit">[] = [
    {
      id: "uniform",
      statement: `With no loss, P(11) is ${PUBLISHED.p11} and P(10) and P(01) are ${PUBLISHED.p10} on every topology.`,
      rule: `Means over all rounds, within ${MARGINS.pair}.`,
      measurements: [
        ...lossless("p11", "P(11)", around(PUBLISHED.p11, MARGINS.pair)),
        ...lossless("p10", "P(10)", around(PUBLISHED.p10, MARGINS.pair)),
        ...lossless("p01", "P(01)", around(PUBLISHED.p10, MARGINS.pair)),
      ],
    },
    {
      id: "p11-rises",
      statement: "On the sparse topologies, P(11) rises with loss.",
      rule: "The change from each loss to the next. P(10) and P(01) fall by as much, and P_inx rises in proportion.",
      measurements: onSparse("p11", RISES),
    },
    {
      id: "clique",
      statement: `On the clique, loss leaves items uniform: P_inx stays c/n = ${PUBLISHED.pInx}.`,
      rule: `The mean over all rounds, within ${MARGINS.pInx}.`,
      measurements: each(clique, pair("pInx"), around(PUBLISHED.pInx, MARGINS.pInx)),
    },
    {
      id: "p-drop",
      statement: `With no loss, P_drop is (n − c)/(n − s) = ${PUBLISHED.pDrop.toFixed(3)}.`,
      rule: `The share of the sent items that were evicted, in the sampled exchanges, within ${MARGINS.pDrop}.`,
      measurements: lossless("pDrop", "P_drop", around(PUBLISHED.pDrop, MARGINS.pDrop)),
    },
    {
      id: "clustering",
      statement: "Under loss, P_drop falls further on the more clustered topology.",
      rule: "P_drop on the grid minus P_drop with out-degree 4.",
      measurements: grid.flatMap((run, index) =>
        run.loss === 0
          ? []
          : measurement(lossLabel(run.loss), difference(run, random[index], pair("pDrop")), FALLS, [
              run,
              random[index],
            ]),
      ),
    },
  ];
  return drafts.map((draft) => ({ ...draft, unit: "probability" }));
}

const CLAIMS: Record<ExperimentName, (runs: Runs) => ClaimDraft[]> = {
  newscast: newscastClaims,
  "pair-states": pairClaims,
  "shuffle-grid": shuffleClaims,
  "shuffle-random": shuffleClaims,
};

function overall(measurements: readonly Measurement[]): ClaimOutcome {
  if (measurements.some(({ outcome }) => outcome === "fails")) return "fails";
  return measurements.every(({ outcome }) => outcome === "holds") ? "holds" : "undecided";
}

/** The paper's claims about the experiments that `runs` belong to, each beside what they measured. */
export function judgeClaims(runs: Runs): Claim[] {
  return [...new Set(runs.map(({ experiment }) => experiment))].flatMap((experiment) =>
    CLAIMS[experiment](runs.filter((run) => run.experiment === experiment)).map((draft) => ({
      experiment,
      ...draft,
      outcome: overall(draft.measurements),
    })),
  );
}
