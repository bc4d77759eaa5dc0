import { asText, section, table, tableUnder } from "../../../base/terminal.js";
import { counted, grouped, significant } from "../../../base/words.js";
import {
  assumptionsSection,
  bullets,
  finalValue,
  headline,
  MOST_INSERTED,
  plotLegend,
  roundEnds,
  textPlot,
} from "../../../pages/text/parts.js";
import type { Brief, WorkloadView } from "../../../pages/view.js";
import { remedyAmong, scenarioLine } from "../../../pages/wording.js";
import type { MessageScenario } from "../experiment.js";
import type { MessageResult } from "../results/result.js";
import type { MessagePrediction } from "../theory/theory-side.js";
import { comparisonRows, measureRows, outcomeRows, type OutcomeRow } from "./tables.js";

const MOST_CHARACTERS = 76;

export function messageScenarioLine(scenario: MessageScenario): string {
  const wordsOf = (value: unknown): string =>
    typeof value === "string"
      ? value
      : Array.isArray(value)
        ? value.map(wordsOf).join(" ")
        : JSON.stringify(value);
  const shown = Object.entries(scenario.params).filter(([key]) => key !== "cwd");
  const text = shown.map(([key, value]) => `${key} = ${wordsOf(value)}`).join(", ");
  return scenarioLine(scenario, text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text);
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

/** The coverage of the tracers, or else the spread of the first measure, or else the traffic. */
function mainPlot({ observed, predicted }: MessageResult, height: number): string[] {
  const model = predicted?.coverage?.mean ?? [];
  const cohort = observed.tracers > 0 ? { ...observed, round: 0 } : observed.inserted.at(-1);
  if (cohort !== undefined) {
    const shown = observed.tracers > 0 ? model : [];
    const plot = coveragePlot(cohort.coverage.mean, shown, cohort.round, height);
    return plot.length > 0 && shown.length > 0 ? [...plot, plotLegend(false)] : plot;
  }
  const [name, { sd = [] } = {}] = Object.entries(observed.measures).at(0) ?? [];
  const isSpread = sd.some((value) => value !== null && value > 0);
  const values = isSpread ? sd.map((value) => value ?? NaN) : observed.messagesByRound;
  const title = isSpread ? `SD of ${name?.replace(/\s/g, " ")} among the nodes` : "messages for each node";
  return values.length < 2
    ? []
    : textPlot({ title, ends: roundEnds(0, values.length), observed: values, predicted: [] }, height);
}

function nextStep({ verdict, checks, assumptions, overload }: MessageResult): string | null {
  if (overload !== null) return null;
  if (verdict !== "disagrees")
    return (
      remedyAmong(checks) ??
      "To see how these figures depend on the loss, use gossiplab sweep with --vary faults.loss=0,10%,30%."
    );
  return assumptions.length > 0
    ? "To tell the protocol from the model's limits, run it without what breaks the assumptions."
    : "Look at the protocol. The report has its figures round by round.";
}

export function messageBrief(result: MessageResult, rows = outcomeRows(result)): Brief {
  const { verdict, observed, assumptions } = result;
  const measures = Object.entries(observed.measures).map(([name, { mean, sd }]): OutcomeRow => [
    `${name} at the end, mean ± SD`,
    `${significant(mean.at(-1))} ± ${significant(sd.at(-1))}`,
  ]);

  return {
    minorNotes: verdict === "agrees" ? [] : assumptions.map(({ name, detail }) => `${name}: ${detail}`),
    rows: [...rows, ...measures],
    plot: (height) => mainPlot(result, height),
    next: nextStep(result),
  };
}

export function messageSummary(
  result: MessageResult,
  rows = outcomeRows(result),
): ReturnType<WorkloadView["summary"]> {
  const measures = tableUnder(["", "mean", "SD", "least", "greatest"], measureRows(result));
  const lines = [
    ...coverageSections(result),
    ...section("Measures, over the running nodes", measures),
    ...section("Figures", table(rows)),
    ...section("Against the model", tableUnder(["", "observed", "predicted"], comparisonRows(result))),
  ];
  return { speed: `${grouped(result.datagramsPerSecond)} datagrams a second`, lines };
}

export function messagePredictionInWords(prediction: MessagePrediction): string {
  const { scenario, predicted, assumptions, notices } = prediction;
  const { coverage, residue, varianceFactor } = predicted;
  const ofResidue = residue === null ? "no formula applies" : significant(residue);
  const rows = [
    coverage !== undefined && [`nodes reached at round ${scenario.rounds}`, finalValue(coverage)],
    residue !== undefined && ["residue of a rumour that takes off", ofResidue],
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
