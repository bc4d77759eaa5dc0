import { section, table } from "../blocks.js";
import { keysOf } from "../../base/records.js";
import { decimal, grouped } from "../../base/words.js";
import { CHECKS } from "../../verdict/checks/list.js";
import { violationInWords } from "../../verdict/gap-words.js";
import { figureGrid } from "../blocks.js";
import { changeMarkers } from "../charts/comparison.js";
import type { Figure } from "../charts/figure.js";
import { html, type Content } from "../charts/markup.js";
import { PAPER } from "../terms.js";
import { assumptionList, checksTable } from "../verdict-blocks.js";
import { itemFigures } from "./item-figures.js";
import type { ItemResult } from "./result.js";
import { insertedFigures, MOST_INSERTIONS_DRAWN, spreadFigures } from "./spread-figures.js";
import { streamFigures } from "./stream-figures.js";

export type ItemFigureGroups = Record<"stream" | "items" | "spread" | "inserted", Figure[]>;

export function itemFigureGroups(result: ItemResult): ItemFigureGroups {
  const markers = changeMarkers(result.changes);
  return {
    stream: streamFigures(result),
    items: itemFigures(result),
    spread: spreadFigures(result, markers),
    inserted: insertedFigures(result, markers),
  };
}

export function itemSetupWords({ scenario, predicted }: ItemResult): Content {
  const { items, cacheSize, exchangeSize, model } = scenario;
  const held =
    items === undefined ? "links to other nodes" : `of the n = ${grouped(items)} items in the network`;
  const against = model?.protocol !== undefined && ` for ${model.protocol}`;
  const source = model?.kind === "stepwise" ? "gossiplab's stepwise extension of the model" : "the model";
  return html`Each node has a cache of c = ${grouped(cacheSize)} ${held}, and a message carries s =
  ${grouped(exchangeSize)} of them. gossiplab counted the copies of each item, and followed new ones, called
  tracers, as they spread.
  ${predicted !== null && html`The verdict holds those counts against ${source}${against} in ${PAPER}.`}`;
}

/** The exchange that broke conservation, with its item in bold. */
export function violationSection({ violation }: Pick<ItemResult, "violation">): Content {
  if (violation === null) return false;
  const { item, initiator, contacted } = violation;
  const listOf = (items: readonly number[]): Content =>
    items.map(
      (each, index) =>
        html`${index > 0 && ", "}${each === item ? html`<strong class="disagrees">${each}</strong>` : each}`,
    );
  const titles = { before: "Held before", received: "Received", after: "Held after" };
  const rows = keysOf(titles)
    .filter((list) => initiator[list] !== null)
    .map((list) => [titles[list], ...[initiator, contacted].map((side) => listOf(side[list] ?? []))]);
  return section(
    "The exchange that the model rules out",
    html`<p>${violationInWords(violation)}</p>`,
    table(["Items", `Node ${initiator.node}, the initiator`, `Node ${contacted.node}, contacted`], rows, {
      wordColumns: [1, 2],
    }),
  );
}

function insertions({ observed, predicted }: ItemResult, figures: readonly Figure[]): Content {
  const rows = observed.inserted.map(({ round, tracers, survivors, extinction }, index) => [
    round,
    grouped(tracers),
    grouped(survivors),
    decimal(extinction),
    decimal(predicted?.inserted[index].extinction),
  ]);
  const cut = rows.length > MOST_INSERTIONS_DRAWN && `The first ${MOST_INSERTIONS_DRAWN} are drawn.`;
  return (
    rows.length > 0 &&
    section(
      "Inserted tracers",
      figureGrid(figures),
      table(["Inserted in round", "Tracers", "Survivors", "Extinction", "Predicted extinction"], rows),
      cut !== false && html`<p class="note">${cut}</p>`,
    )
  );
}

/** The report's figures of the items and the tracers. */
export function itemSections(
  result: ItemResult,
  { items, stream, spread, inserted }: ItemFigureGroups,
): Content {
  const noSpread = result.rounds === 0 ? "No round was completed." : "No tracer was followed from round 0.";
  return [
    violationSection(result),
    stream.length > 0 && section("A new item, by its age", figureGrid(stream)),
    section("Item counts", figureGrid(items)),
    section("Spread of the tracers", spread.length > 0 ? figureGrid(spread) : html`<p>${noSpread}</p>`),
    insertions(result, inserted),
  ];
}

/** The checks of the models. `tables` gives what else there is to show of each model's side. */
export function checkSections(
  result: ItemResult,
  tables: Partial<Record<"first" | "second", Content>> = {},
): Content {
  const { stepwise, scenario } = result;
  return [
    section("Checks", checksTable(result, CHECKS)),
    section("Broken assumptions", assumptionList(result)),
    tables.first,
    stepwise !== null &&
      section(
        "Second opinion: the stepwise model",
        html`<p class="note">
          gossiplab's own model takes an exchange in its three steps, and is told all the faults. The verdict
          of the run is that of the paper's model.
        </p>`,
        checksTable({ checks: stepwise.checks, scenario }, CHECKS),
        stepwise.assumptions.length > 0 && assumptionList(stepwise),
        tables.second,
      ),
  ];
}
