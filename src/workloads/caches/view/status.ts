import { section, table, tableUnder } from "../../../base/terminal.js";
import { decimal, grouped } from "../../../base/words.js";
import { CURVE_NAMES } from "../../../pages/charts/comparison.js";
import { oneSample, samplesBy, type MetricFamily, type MetricSample } from "../../../pages/view.js";
import type { RunStatus } from "../../../results/api-answers.js";
import type { RoundPoint } from "../../../verdict/analysis.js";

// What is said of a run that is under way: in its progress line, by `gossiplab status`, and to Prometheus.

export function progressWords({ steerable, latest }: RunStatus<RoundPoint>): string[] {
  const cohort = latest?.cohorts.findLast(({ size }) => size > 0);
  if (!steerable || cohort === undefined) return [];
  const [observed, predicted] = [cohort.observed, cohort.predicted].map((side) =>
    grouped(side.replication?.mean ?? 0),
  );
  return [`copies ${observed} observed, ${predicted} predicted`];
}

export function statusLines({ latest, exchanges }: RunStatus<RoundPoint>): string[] {
  const cohorts = (latest?.cohorts ?? [])
    .filter(({ size }) => size > 0)
    .map(({ round: born, observed, predicted }) => [
      `from round ${born}`,
      `${observed.alive} of ${observed.tracers}`,
      ...CURVE_NAMES.flatMap((curve) => [observed, predicted].map((side) => decimal(side[curve]?.mean, 1))),
    ]);
  const counts = Object.entries(exchanges).filter(([key, count]) => count > 0 || key === "started");
  return [
    ...section("Tracers", tableUnder(["", "alive", "copies", "predicted", "reached", "predicted"], cohorts)),
    ...section("Exchanges", table(counts.map(([key, count]) => [key, grouped(count)]))),
  ];
}

function curveSamples(latest: RoundPoint | null, curve: "replication" | "coverage"): MetricSample[] {
  return (latest?.cohorts ?? []).flatMap((cohort) =>
    (["observed", "predicted"] as const).map((side): MetricSample => [
      { first_tracer: String(cohort.first), side },
      cohort[side][curve]?.mean,
    ]),
  );
}

export function cacheFamilies({ exchanges, latest }: RunStatus<RoundPoint>): MetricFamily[] {
  const { completed, timedOut, refused, abandoned } = exchanges;
  return [
    ["exchanges_started_total", "Exchanges begun.", oneSample(exchanges.started)],
    [
      "exchanges_ended_total",
      "Exchanges ended.",
      samplesBy("outcome", { completed, timedOut, refused, abandoned }),
    ],
    [
      "exchanges_overlapped_total",
      "Completed exchanges that another overlapped.",
      oneSample(exchanges.overlapped),
    ],
    ["p_inx", "P_inx in the latest round.", samplesBy("side", latest?.pInx ?? {})],
    [
      "replication_nodes",
      "Nodes that hold a living tracer, on average.",
      curveSamples(latest, "replication"),
    ],
    ["coverage_nodes", "Nodes that have held a living tracer, on average.", curveSamples(latest, "coverage")],
  ];
}
