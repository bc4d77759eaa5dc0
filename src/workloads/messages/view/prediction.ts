import { asText } from "../../../base/terminal.js";
import { significant } from "../../../base/words.js";
import { facts, FIGURES_TITLE, plots, sectionOf } from "../../../pages/blocks.js";
import { assumptionsSection, bullets, finalValue, headline } from "../../../pages/text/parts.js";
import { sectionLines } from "../../../pages/text/text-blocks.js";
import type { MessagePrediction } from "../theory/theory-side.js";
import { messageScenarioLine } from "./brief.js";
import { coveragePlots } from "./coverage.js";

export function messagePredictionInWords(prediction: MessagePrediction): string {
  const { scenario, predicted, assumptions, notices } = prediction;
  const { coverage, residue, takeOffResidue, varianceFactor } = predicted;
  const figures = facts([
    coverage !== undefined && [`nodes reached at round ${scenario.rounds}`, finalValue(coverage)],
    residue !== undefined && ["residue, over all rumours", significant(residue)],
    takeOffResidue !== undefined && ["residue of a rumour that takes off", significant(takeOffResidue)],
    varianceFactor !== undefined && [
      "share of the variance that a round leaves",
      significant(varianceFactor),
    ],
  ]);
  return asText([
    headline(scenario, messageScenarioLine(scenario)),
    "",
    ...sectionLines([
      sectionOf("A tracer, as a mean over the model's runs", plots(coveragePlots([], coverage?.mean ?? []))),
      sectionOf(FIGURES_TITLE, figures),
    ]),
    ...bullets("Notices", notices),
    ...assumptionsSection(assumptions),
  ]);
}
