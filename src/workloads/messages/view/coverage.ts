// How far the tracers of a message protocol got.
import { tidy } from "../../../base/units.js";
import { counted, decimal } from "../../../base/words.js";
import { facts, plots, sectionOf, tableOf, type PlotSeries, type Section } from "../../../pages/blocks.js";
import { observedOverModel } from "../../../pages/charts/comparison.js";
import { curvePoints } from "../../../pages/charts/figure.js";
import { finalValue, MOST_INSERTED, plotLegend, roundEnds } from "../../../pages/text/parts.js";
import type { MetricSample } from "../../../pages/view.js";
import { coverageSeries } from "../measurements/series.js";
import type { MessageResult, MessageSeries } from "../result.js";
import { courseSection, factOf, factsSection, liveCourse, PLOT_PRIORITY } from "./course.js";
import type { Course, MessageView, RoundFigure } from "./course.js";

const MOST_INSERTIONS = 10;

function coverageFigures(
  { tracers, coverage, inserted }: Pick<MessageSeries, "tracers" | "coverage" | "inserted">,
  { firstRound, predicted, nodes }: Course,
): RoundFigure[] {
  const own = tracers === 0 ? [] : [{ round: firstRound, tracers, coverage, isOwn: true }];
  return [...own, ...inserted.slice(-MOST_INSERTIONS).map((cohort) => ({ ...cohort, isOwn: false }))].map(
    (cohort, index) => {
      const model =
        cohort.isOwn && predicted?.coverage ? curvePoints(predicted.coverage).slice(firstRound) : [];
      return {
        name: cohort.isOwn ? "coverage" : `inserted-${index + 1 - own.length}-coverage`,
        title: cohort.isOwn ? "Coverage" : `Coverage, inserted in round ${cohort.round}`,
        caption:
          cohort.tracers === 1
            ? "Of one tracer."
            : `Over all ${counted(cohort.tracers, "tracer")}, those that died out included.`,
        y: { label: "Nodes that have learnt it", include: [0, nodes], floor: 0, whole: true },
        series: observedOverModel(curvePoints(cohort.coverage, cohort.round), model).filter(
          ({ points }) => points.length > 0,
        ),
      };
    },
  );
}

export function coveragePlots(
  observed: readonly number[],
  predicted: readonly number[],
  firstRound = 0,
): PlotSeries[] {
  const points = Math.max(observed.length, predicted.length);
  return points < 2
    ? []
    : [{ title: "coverage (nodes reached)", ends: roundEnds(firstRound, points), observed, predicted }];
}

/** The summary shows the scenario's own tracers or, if it has none, the last that were inserted. */
function terminalSections({ observed, predicted }: MessageResult): Section[] {
  const own = { ...observed, title: "Tracers", round: 0, model: predicted?.coverage?.mean ?? [] };
  const inserted = observed.inserted
    .slice(-MOST_INSERTED)
    .map((cohort) => ({ ...cohort, title: `Inserted at round ${cohort.round}`, model: [] }));
  const main = own.tracers > 0 ? own : inserted.at(-1);
  return [...(own.tracers > 0 ? [own] : []), ...inserted].map((cohort) => {
    const { title, tracers, coverage, round, model } = cohort;
    const legend = model.length > 0 ? plotLegend(false) : undefined;
    const section = sectionOf(
      `${title} (${tracers === 1 ? "one" : `mean over ${counted(tracers, "tracer")}`})`,
      plots(
        coveragePlots(coverage.mean, model, round),
        legend,
        cohort === main ? PLOT_PRIORITY.coverage : undefined,
      ),
      facts([["nodes reached at the end", finalValue(coverage)]]),
    );
    return { ...section, only: "terminal" };
  });
}

/** Whether crashes or lost state make the reliability say something that the residue does not. */
function showsReliability({ observed, scenario }: MessageResult): boolean {
  const { reliability, residue, nodesUp } = observed;
  if (reliability === null || residue === null) return false;
  return nodesUp.at(-1) !== scenario.nodes || tidy(reliability + residue) !== 1;
}

/** Tracers among items have curves of their own. */
export const coverageView: MessageView = {
  sections(result) {
    const { observed, scenario } = result;
    const unborn =
      observed.unborn > 0 && factOf(result, "tracers that were not born", ["unborn"], observed.unborn);
    if (scenario.items !== undefined) return [factsSection(result, [unborn])];
    return [
      ...terminalSections(result),
      factsSection(result, [
        showsReliability(result) &&
          factOf(
            result,
            "reliability (share of running nodes that have it)",
            ["reliability"],
            observed.reliability,
          ),
        factOf(result, "residue (share of nodes never reached)", ["residue"], observed.residue),
        unborn,
      ]),
      courseSection(result, (course) => coverageFigures(observed, course)),
    ];
  },
  liveFigures(watched) {
    const { history, status } = watched;
    if (history.some(({ cacheSizes }) => cacheSizes)) return [];
    return liveCourse(watched, (course) => coverageFigures(coverageSeries(history, status.trials), course));
  },
  status({ latest }) {
    const rows = (latest?.coverage ?? []).map(({ round, mean }) => [`from round ${round}`, decimal(mean, 1)]);
    return [sectionOf("Tracers", tableOf({ headings: ["", "reached"], rows }))];
  },
  metrics({ latest }) {
    const reached = (latest?.coverage ?? []).map(({ first, mean }): MetricSample => [
      { first_tracer: String(first), side: "observed" },
      mean,
    ]);
    return [["coverage_nodes", "Nodes that have learnt a tracer, on average.", reached]];
  },
};
