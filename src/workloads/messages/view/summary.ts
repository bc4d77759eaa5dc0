import { asText, section, table, tableUnder, wrapped } from "../../../base/terminal.js";
import { sum } from "../../../base/totals.js";
import { counted, grouped, oneLine, significant } from "../../../base/words.js";
import { itemBrief, itemPlot } from "../../../pages/items/brief.js";
import { itemScenarioLine, type ItemResult } from "../../../pages/items/result.js";
import { itemLines } from "../../../pages/items/text.js";
import {
  assumptionsSection,
  bullets,
  figureLines,
  finalValue,
  headline,
  MOST_INSERTED,
  plotLegend,
  roundEnds,
  textPlot,
} from "../../../pages/text/parts.js";
import type { Brief, WorkloadView } from "../../../pages/view.js";
import { paramsInWords, remedyAmong, scenarioLine } from "../../../pages/wording.js";
import type { MessageScenario } from "../experiment.js";
import type { MessageResult } from "../result.js";
import type { MessagePrediction } from "../theory/theory-side.js";
import { itemsOf } from "./figures.js";
import { comparisonRows, measureRows, outcomeRows, poolingNotes } from "./tables.js";

export function messageScenarioLine(scenario: MessageScenario): string {
  const params = paramsInWords(scenario.params);
  return scenario.items === undefined
    ? scenarioLine(scenario, params)
    : itemScenarioLine(scenario as ItemResult["scenario"], params);
}

function coveragePlot(
  observed: readonly number[],
  predicted: readonly number[],
  firstRound = 0,
  height?: number,
): string[] {
  const points = Math.max(observed.length, predicted.length);
  if (points < 2) return [];
  const ends = roundEnds(firstRound, points);
  return textPlot({ title: "coverage (nodes reached)", ends, observed, predicted }, height);
}

function coverageSections({ observed, predicted }: MessageResult): string[] {
  const own = { ...observed, title: "Tracers", round: 0, model: predicted?.coverage?.mean ?? [] };
  const inserted = observed.inserted.map((cohort) => ({
    ...cohort,
    title: `Inserted at round ${cohort.round}`,
    model: [],
  }));
  return [...(own.tracers > 0 ? [own] : []), ...inserted.slice(-MOST_INSERTED)].flatMap(
    ({ title, tracers, coverage, round, model }) =>
      section(`${title} (${tracers === 1 ? "one" : `mean over ${counted(tracers, "tracer")}`})`, [
        ...coveragePlot(coverage.mean, model, round),
        ...(model.length > 0 ? [plotLegend(false)] : []),
        `nodes reached at the end: ${finalValue(coverage)}`,
      ]),
  );
}

/** The coverage of the tracers, or else the most frequent event, the spread of the first measure, or the traffic. */
function mainPlot({ observed, predicted }: MessageResult, height: number): string[] {
  const model = predicted?.coverage?.mean ?? [];
  const cohort = observed.tracers > 0 ? { ...observed, round: 0 } : observed.inserted.at(-1);
  if (cohort !== undefined) {
    const shown = observed.tracers > 0 ? model : [];
    const plot = coveragePlot(cohort.coverage.mean, shown, cohort.round, height);
    return plot.length > 0 && shown.length > 0 ? [...plot, plotLegend(false)] : plot;
  }
  const event = Object.entries(observed.eventsByRound)
    .sort(([, a], [, b]) => sum(b.count) - sum(a.count))
    .at(0);
  if (event !== undefined && event[1].count.length > 1) {
    const [title, values] = [`${oneLine(event[0])}: events in a round`, event[1].count];
    return textPlot({ title, ends: roundEnds(0, values.length), observed: values, predicted: [] }, height);
  }
  const [name, { sd = [] } = {}] = Object.entries(observed.measures).at(0) ?? [];
  const isSpread = sd.some((value) => value !== null && value > 0);
  const values = isSpread ? sd.map((value) => value ?? NaN) : observed.messagesByRound;
  const title = isSpread ? `SD of ${name?.replace(/\s/g, " ")} among the nodes` : "messages for each node";
  return values.length < 2
    ? []
    : textPlot({ title, ends: roundEnds(0, values.length), observed: values, predicted: [] }, height);
}

function nextStep({
  verdict,
  checks,
  overload,
  predicted,
  workload,
  scenario,
}: MessageResult): string | null {
  if (overload !== null) return null;
  if (verdict === "disagrees") return checks.find((check) => check.verdict === verdict)?.remedy ?? null;
  if (predicted === null && workload === "messages")
    return `For a verdict, put bounds on these figures under expect in the scenario, or add --against ${scenario.items === undefined ? "rumour, anti-entropy or averaging" : "shuffle or a Newscast"}.`;
  return (
    (verdict === "agrees"
      ? null
      : remedyAmong(checks.toSorted((a, b) => Number(b.suspect) - Number(a.suspect)))) ??
    "To see how these figures depend on the loss, use gossiplab sweep with --vary faults.loss=0,10%,30%."
  );
}

export function messageBrief(
  result: MessageResult,
  rows = outcomeRows(result),
  whereToLook = "onTick and onMessage",
): Brief {
  const { verdict, assumptions } = result;
  const items = itemsOf(result);
  if (items?.predicted) return itemBrief(items, { caveat: null, whereToLook, afterAgreement: null });
  return {
    minorNotes: verdict === "agrees" ? [] : assumptions.map(({ name, detail }) => `${name}: ${detail}`),
    rows,
    rowNotes: poolingNotes(result),
    plot: (height) => (items === null ? mainPlot(result, height) : itemPlot(items, height)),
    next: nextStep(result),
  };
}

export function messageSummary(
  result: MessageResult,
  rows = outcomeRows(result),
): ReturnType<WorkloadView["summary"]> {
  const measures = tableUnder(["", "mean", "SD among nodes", "least", "greatest"], measureRows(result));
  const items = itemsOf(result);
  const lines = [
    ...(items === null ? coverageSections(result) : itemLines(items)),
    ...section("Measures, over the running nodes", measures),
    ...section("Figures", [...figureLines(rows), ...poolingNotes(result).flatMap((note) => wrapped(note))]),
    ...section("Against the model", tableUnder(["", "observed", "predicted"], comparisonRows(result))),
  ];
  return { speed: `${grouped(result.datagramsPerSecond)} datagrams a second`, lines };
}

export function messagePredictionInWords(prediction: MessagePrediction): string {
  const { scenario, predicted, assumptions, notices } = prediction;
  const { coverage, residue, takeOffResidue, varianceFactor } = predicted;
  const rows = [
    coverage !== undefined && [`nodes reached at round ${scenario.rounds}`, finalValue(coverage)],
    residue !== undefined && ["residue, over all rumours", significant(residue)],
    takeOffResidue !== undefined && ["residue of a rumour that takes off", significant(takeOffResidue)],
    varianceFactor !== undefined && [
      "share of the variance that a round leaves",
      significant(varianceFactor),
    ],
  ].filter((row) => row !== false);
  return asText([
    headline(scenario, messageScenarioLine(scenario)),
    "",
    ...section("A tracer, as a mean over the model's runs", coveragePlot([], coverage?.mean ?? [])),
    ...section("Figures", table(rows)),
    ...bullets("Notices", notices),
    ...assumptionsSection(assumptions),
  ]);
}
