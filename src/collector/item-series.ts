import * as z from "zod";
import { keysOf } from "../base/records.js";
import type { ItemCounts } from "./item-counts.js";

const series = z.array(z.number());

/** Entry r is for round r, or for its end. */
export const itemSeriesSchema = z.object({
  alive: series.describe("The ordinary items that have a copy."),
  sd: series.describe("Of their copies."),
  turnover: series.describe("The mean squared change of an item's copies."),
  reach: series.describe("The nodes that an item newly reaches, as a mean."),
});
export type ItemSeries = z.output<typeof itemSeriesSchema>;

export const newItemSeries = (): ItemSeries => ({ alive: [], sd: [], turnover: [], reach: [] });

/** `counts` are the sum over `trials` trials of `items` ordinary items each. */
export function extendSeries(all: ItemSeries, counts: ItemCounts, items: number, trials = 1): void {
  for (const name of keysOf(all)) all[name].push(((name === "alive" ? items : 1) * counts[name]) / trials);
}
