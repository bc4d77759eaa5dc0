import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { addInto, histogramOf, ratio, zeros } from "../base/totals.js";
import { joinBases, type Bases } from "../collector/basis.js";
import { extendSeries, itemSeriesSchema, newItemSeries } from "../collector/item-counts.js";
import { addAgeSums, noAgeSums, streamSchema, streamSpreadOf } from "../collector/stream.js";
import { heldByInitiator, PAIR_STATES, rowTotal, type PairCounts } from "../collector/tally.js";
import type { ItemScenario } from "../collector/tracers.js";
import { spreadSchema, survivorBases, type Spread } from "../collector/trajectories.js";
import { turnsPerSecond } from "../scenario/periods.js";
import { ordinaryItems, type ModelledExperiment } from "./experiment.js";
import type { RoundForecast } from "./forecaster.js";
import type { PredictedItems } from "./paper/item-runs.js";

/** Null where nothing was observed, or the protocol has no such figure. */
export const measured = z.number().nullable();
export const series = z.array(z.number());
export const transitionsSchema = z.array(z.array(measured));

/** What the nodes' side and the model's side of a result have in common. */
export const sideSchema = spreadSchema.extend({
  transitions: transitionsSchema,
  pairs: z
    .object({ p00: measured, p01: measured, p10: measured, p11: measured })
    .describe("The shares of the four pair states before an exchange."),
  pInx: measured,
  pSelect: measured,
  pDrop: measured,
  bytesPerSecond: measured
    .default(null)
    .describe("What a running node sends, before any fault, with the UDP and IP headers."),
  itemsAlive: measured.default(null).describe("The items that have a copy at the end."),
  copies: series.default([]).describe("At the end, `copies[k]` items have k copies."),
  itemsByRound: itemSeriesSchema.default(newItemSeries),
  inserted: z.array(spreadSchema.extend({ round: z.int().describe("Index 0 of its curves.") })),
  stream: streamSchema.nullable().default(null).describe("Null without a tracerStream."),
  copiesByAge: series.optional().describe("For timestamped Newscast, as means over the rounds."),
});

/** The part of a side that needs no view of the exchanges. */
export const itemSideSchema = sideSchema.pick({
  ...recordOf(keysOf(spreadSchema.shape), () => true as const),
  ...recordOf(["itemsAlive", "copies", "itemsByRound", "inserted", "stream"], () => true as const),
});
export type ItemSide = z.output<typeof itemSideSchema>;

/** What the curves of the nodes' side rest on. */
export function curveBases({ inserted, stream, ...own }: ItemSide): Bases {
  const { tracers = 0, extinction = [] } = stream ?? {};
  const survivors = Math.round(tracers * (1 - (extinction.at(-1) ?? 0)));
  return joinBases(
    survivorBases("observed", own),
    survivorBases("observed.stream", { tracers, survivors }),
    ...inserted.map((cohort, index) => survivorBases(`observed.inserted.${index}`, cohort)),
  );
}

/** The model's side of a result. Its `tracers` are runs of the model. */
export const predictedSchema = sideSchema.extend({
  source: z.enum(["formula", "module", "calibration", "reference"]).describe("Where the table comes from."),
  pInxByRound: series,
  lossByRound: z
    .object({ request: series, reply: series })
    .describe("What the model was told or, if stepwise, met in its schedules."),
  pDropByAge: series.optional(),
});
export type Predicted = z.output<typeof predictedSchema>;
export type InsertedSpread = Predicted["inserted"][number];

class WeightedMean {
  private readonly totals: number[] = [];
  private weight = 0;

  add(values: readonly number[] | number | null, weight: number): void {
    if (values === null) return;
    const weighted = [values].flat().map((value) => value * weight);
    addInto(this.totals, weighted);
    this.weight += weight;
  }

  get values(): number[] | null {
    return this.weight > 0 ? this.totals.map((total) => total / this.weight) : null;
  }

  get value(): number | null {
    return ratio(this.totals[0] ?? 0, this.weight);
  }
}

const MEANS = ["density", "partnerDensity", "pInx", "pSelect", "pDrop"] as const;
/** Lets a round with no observation count only where no round has one. */
const TOKEN_WEIGHT = 1e-12;

/** Averages the forecasts of the rounds, each with the weight that the round has among the observations. */
export class ForecastMeans {
  private readonly rows = PAIR_STATES.map(() => new WeightedMean());
  private readonly means = recordOf(MEANS, () => new WeightedMean());
  private readonly byAge = { pDropByAge: new WeightedMean(), copiesByAge: new WeightedMean() };
  private readonly bytesPerTurn = new WeightedMean();
  private readonly pInxByRound: number[] = [];
  private readonly itemsByRound = newItemSeries();
  private readonly stream = noAgeSums();
  private latestItems: PredictedItems | null = null;
  private readonly lossByRound: Predicted["lossByRound"] = { request: [], reply: [] };

  constructor(
    private readonly experiment: ModelledExperiment,
    private readonly keptRounds: number,
  ) {}

  add(forecast: RoundForecast, observed: PairCounts = zeros(16)): void {
    this.rows.forEach((row, from) => row.add(forecast.table[from], rowTotal(observed, from) + TOKEN_WEIGHT));
    for (const name of MEANS) this.means[name].add(forecast[name], heldByInitiator(observed) + TOKEN_WEIGHT);

    this.bytesPerTurn.add(forecast.bytesPerTurn, forecast.turns);
    this.byAge.pDropByAge.add(forecast.pDropByAge, 1);
    this.byAge.copiesByAge.add(forecast.copiesByAge, 1);
    this.latestItems = forecast.items;
    if (forecast.stream !== null) addAgeSums(this.stream, forecast.stream);
    if (this.pInxByRound.length >= this.keptRounds) return;
    if (forecast.items !== null)
      extendSeries(this.itemsByRound, forecast.items.counts, ordinaryItems(this.experiment.scenario));
    this.pInxByRound.push(forecast.pInx);
    this.lossByRound.request.push(forecast.loss.request);
    this.lossByRound.reply.push(forecast.loss.reply);
  }

  table(): Pick<Predicted, "transitions" | "pInx"> {
    return {
      transitions: this.rows.map((row) => row.values ?? PAIR_STATES.map(() => null)),
      pInx: this.means.pInx.value,
    };
  }

  predicted(spread: Spread, inserted: InsertedSpread[]): Predicted {
    const { density, partnerDensity, pInx, pSelect, pDrop } = this.means;
    const [pDropByAge, copiesByAge] = [this.byAge.pDropByAge.values, this.byAge.copiesByAge.values];
    const bytesPerTurn = this.bytesPerTurn.value;
    const { scenario, model } = this.experiment;
    return {
      source: scenario.model.kind === "reference" ? "reference" : (model?.source ?? "calibration"),
      ...this.table(),
      pairs: sharesFrom(density.value, partnerDensity.value, pInx.value),
      pSelect: pSelect.value,
      pDrop: pDrop.value,
      bytesPerSecond: bytesPerTurn === null ? null : bytesPerTurn * turnsPerSecond(this.experiment),
      ...spread,
      ...this.finalItems(),
      itemsByRound: structuredClone(this.itemsByRound),
      pInxByRound: [...this.pInxByRound],
      lossByRound: structuredClone(this.lossByRound),
      inserted,
      stream: scenario.tracerStream ? streamSpreadOf(this.stream) : null,
      ...(pDropByAge && { pDropByAge }),
      ...(copiesByAge && { copiesByAge }),
    };
  }

  private finalItems(): Pick<Predicted, "itemsAlive" | "copies"> {
    if (this.latestItems === null) return { itemsAlive: null, copies: [] };
    const { nodes, items = nodes } = this.experiment.scenario;
    const { counts, copies } = this.latestItems;
    return {
      itemsAlive: items * counts.alive,
      copies: histogramOf(copies).map((runs) => (runs * items) / copies.length),
    };
  }
}

function sharesFrom(
  initiator: number | null,
  contacted: number | null,
  pInx: number | null,
): Predicted["pairs"] {
  if (initiator === null || contacted === null || pInx === null)
    return { p00: null, p01: null, p10: null, p11: null };
  const p11 = initiator * pInx;
  const p00 = Math.max(0, 1 - initiator - contacted + p11);
  return { p00, p01: contacted - p11, p10: initiator - p11, p11 };
}

/** Why a scenario's result has no such figure of its items, or null. */
export function lackedItemField({ items, tracerStream }: ItemScenario, name: string): string | null {
  if (name.includes(".stream.") && tracerStream === undefined) return "it needs a stream. Set tracerStream.";
  return name.includes(".membership.") && items !== undefined
    ? "it is for a protocol whose items are the nodes. Remove it."
    : null;
}
