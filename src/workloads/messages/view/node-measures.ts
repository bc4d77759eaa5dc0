// A protocol's own measures, and the sizes of the caches.
import { oneLine, percent, significant } from "../../../base/words.js";
import { sectionOf, tableOf, type Block, type Table } from "../../../pages/blocks.js";
import { observedLine } from "../../../pages/charts/comparison.js";
import { figureNames, rangedPoints } from "../../../pages/charts/figure.js";
import type { MetricSample } from "../../../pages/view.js";
import { measureSeries } from "../measurements/series.js";
import type { MessageResult, MessageSeries } from "../result.js";
import { courseSection, factOf, factsSection, linePlot, liveCourse, PLOT_PRIORITY } from "./course.js";
import type { Course, MessageView, RoundFigure } from "./course.js";

/** An SD that falls by this factor is drawn on a logarithmic axis. */
const LOG_RATIO = 1000;

/** The mean of several trials has its interval across them. That of one has the least and the greatest node around it. */
function levelFigure(
  name: string,
  title: string,
  { mean, min, max, low, high }: MessageSeries["measures"][string],
  { firstRound, confidence }: Course,
): RoundFigure {
  const range = low
    ? `its ${confidence ? `${percent(confidence)} ` : ""}interval across the trials`
    : "their least and greatest value";
  return {
    name,
    title,
    caption: `The mean over the running nodes, within ${range}.`,
    y: { label: title },
    series: [
      { tone: "observed", mark: "line", points: rangedPoints(mean, low ?? min, high ?? max, firstRound) },
    ],
  };
}

function measureFigures(
  { measures, cacheSizes }: Pick<MessageSeries, "measures" | "cacheSizes">,
  course: Course,
): RoundFigure[] {
  const files = figureNames("measure", Object.keys(measures));
  const own = Object.entries(measures).flatMap(([name, moments], index) => {
    const spreads = moments.sd.filter((value): value is number => value !== null && value > 0);
    const falls = spreads.length > 1 && spreads[0] > LOG_RATIO * spreads[spreads.length - 1];
    const level = levelFigure(files[index], name, moments, course);
    const spread: RoundFigure = {
      name: `${files[index]}-sd`,
      title: `SD of ${name}`,
      caption: "Among the running nodes of a trial.",
      y: falls ? { label: "SD", log: true } : { label: "SD", include: [0] },
      series: observedLine(moments.sd, course.firstRound),
    };
    return spreads.length > 0 ? [level, spread] : [level];
  });
  const hasVaried = cacheSizes !== undefined && new Set([...cacheSizes.min, ...cacheSizes.max]).size > 1;
  return hasVaried ? [levelFigure("cache-size", "Items that a node holds", cacheSizes, course), ...own] : own;
}

/** Each measure in the first round and in the last. */
function measureTable({ observed }: MessageResult): Table {
  const rounds = [...new Set([0, observed.nodesUp.length - 1])];
  const rows = Object.entries(observed.measures).flatMap(([name, { mean, sd, min, max, reporting }]) =>
    rounds.map((round) => {
      const share = reporting?.[round] ?? 1;
      return [
        `${name}, round ${round}${share < 1 ? `, at ${percent(share, 1)} of the nodes` : ""}`,
        ...[mean, sd, min, max].map((values) => significant(values[round])),
      ];
    }),
  );
  return { headings: ["measure", "mean", "SD among nodes", "least", "greatest"], rows };
}

/** How the nodes differ in the first measure, if they ever do. */
function spreadPlot({ observed }: MessageResult): Block | false {
  const [name = "", { sd = [] } = {}] = Object.entries(observed.measures).at(0) ?? [];
  const values = sd.map((value) => value ?? NaN);
  return (
    values.some((value) => value > 0) &&
    linePlot(`SD of ${oneLine(name)} among the nodes`, values, PLOT_PRIORITY.measures)
  );
}

export const nodeMeasuresView: MessageView = {
  sections(result) {
    const means = Object.entries(result.observed.measures).map(([name, { mean }]) =>
      factOf(result, `mean of ${name} at the end`, ["measures", name, "mean"], mean.at(-1)),
    );
    return [
      factsSection(result, means, tableOf(measureTable(result))),
      courseSection(result, (course) => measureFigures(result.observed, course), spreadPlot(result)),
    ];
  },
  liveFigures: (watched) =>
    liveCourse(watched, (course) => measureFigures(measureSeries(watched.history), course)),
  status({ latest }) {
    const rows = Object.entries(latest?.measures ?? {}).map(([name, { mean, sd }]) => [
      name,
      significant(mean),
      significant(sd),
    ]);
    return [sectionOf("Measures", tableOf({ headings: ["", "mean", "SD"], rows }))];
  },
  metrics({ latest }) {
    const moments = Object.entries(latest?.measures ?? {}).flatMap(([name, values]) =>
      Object.entries(values).map(([moment, value]): MetricSample => [{ name, moment }, value]),
    );
    return [["measure", "What the protocol measures, over the running nodes.", moments]];
  },
};
