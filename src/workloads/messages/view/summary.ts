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
import type { WorkloadView } from "../../../pages/view.js";
import { scenarioLine } from "../../../pages/wording.js";
import type { MessageScenario } from "../experiment.js";
import type { MessageResult } from "../results/result.js";
import type { MessagePrediction } from "../theory/theory-side.js";
import { comparisonRows, measureRows, outcomeRows } from "./tables.js";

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

function coveragePlot(observed: readonly number[], predicted: readonly number[], firstRound = 0): string[] {
  const points = Math.max(observed.length, predicted.length);
  if (points < 2) return [];
  const ends = roundEnds(firstRound, points);
  return textPlot({ title: "coverage (nodes reached)", ends, observed, predicted });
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
