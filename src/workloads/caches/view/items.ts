// The items and the tracers of cache gossip.
import { decimal, grouped } from "../../../base/words.js";
import { figures, sectionOf, tableOf, type Section } from "../../../pages/blocks.js";
import { CURVE_NAMES, observedOverModel } from "../../../pages/charts/comparison.js";
import { indexedPoints, type Figure } from "../../../pages/charts/figure.js";
import { liveItemFigures } from "../../../pages/items/live-figures.js";
import { COUNTS_TITLE, itemSections } from "../../../pages/items/sections.js";
import type { MeasurementView, MetricSample } from "../../../pages/view.js";
import type { RunStatus } from "../../../results/api-answers.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import type { CacheResult } from "../result.js";

function ageFigure({ observed, predicted }: CacheResult): Figure[] {
  const seen = observed.copiesByAge ?? [];
  const expected = predicted.copiesByAge ?? [];
  if (seen.length === 0) return [];
  // The long tail of ages that no copy reaches would squeeze the rest into a corner.
  const shown = 2 + seen.findLastIndex((copies, age) => Math.max(copies, expected[age] ?? 0) >= 0.005);
  const [seenPoints, expectedPoints] = [seen, expected].map((copies) =>
    indexedPoints(copies.slice(0, shown)),
  );
  return [
    {
      name: "copies-by-age",
      title: "Copies by age",
      caption: `Of one node's item, as a mean over the rounds.${shown >= seen.length ? " The last age takes all older copies." : ""}`,
      x: { label: "Age in rounds", whole: true },
      y: { label: "Copies", include: [0] },
      series: observedOverModel(seenPoints, expectedPoints),
    },
  ];
}

export function progressWords({ steerable, latest }: RunStatus<RoundPoint>): string[] {
  const cohort = latest?.cohorts.findLast(({ size }) => size > 0);
  if (!steerable || cohort === undefined) return [];
  const [observed, predicted] = [cohort.observed, cohort.predicted].map((side) =>
    grouped(side.replication?.mean ?? 0),
  );
  return [`copies ${observed} observed, ${predicted} predicted`];
}

function tracerSection({ latest }: RunStatus<RoundPoint>): Section {
  const rows = (latest?.cohorts ?? [])
    .filter(({ size }) => size > 0)
    .map(({ round: born, observed, predicted }) => [
      `from round ${born}`,
      `${observed.alive} of ${observed.tracers}`,
      ...CURVE_NAMES.flatMap((curve) => [observed, predicted].map((side) => decimal(side[curve]?.mean, 1))),
    ]);
  return sectionOf(
    "Tracers",
    tableOf({ headings: ["", "alive", "copies", "predicted", "reached", "predicted"], rows }),
  );
}

function curveSamples(latest: RoundPoint | null, curve: "replication" | "coverage"): MetricSample[] {
  return (latest?.cohorts ?? []).flatMap((cohort) =>
    (["observed", "predicted"] as const).map((side): MetricSample => [
      { first_tracer: String(cohort.first), side },
      cohort[side][curve]?.mean,
    ]),
  );
}

export const itemsView: MeasurementView<CacheResult, RoundPoint> = {
  sections: (result) => [
    ...itemSections(result),
    sectionOf(
      COUNTS_TITLE,
      figures(() => ageFigure(result)),
    ),
  ],
  liveFigures: liveItemFigures,
  status: (status) => [tracerSection(status)],
  metrics: ({ latest }) => [
    [
      "replication_nodes",
      "Nodes that hold a living tracer, on average.",
      curveSamples(latest, "replication"),
    ],
    ["coverage_nodes", "Nodes that have held a living tracer, on average.", curveSamples(latest, "coverage")],
  ],
};
