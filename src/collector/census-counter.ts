import { recordOf } from "../base/records.js";
import { addInto, sumCounts } from "../base/totals.js";
import type { ItemRound, WorkerCensus } from "./census.js";
import { ItemCounter, joinedCensus } from "./item-counts.js";
import { CURVE_KEYS, StreamCounter, type CurveKey } from "./stream.js";
import type { ItemScenario } from "./tracers.js";

/** Joins the workers' censuses, which come round by round, and counts what has changed. */
export class CensusCounter {
  private items: ItemCounter | null = null;
  private readonly stream: StreamCounter | undefined;

  constructor({ tracerStream }: ItemScenario) {
    this.stream = tracerStream && new StreamCounter(tracerStream);
  }

  /** The first census ends no round, so its `items` are null. `copies` are those of each ordinary item. */
  next(
    censuses: readonly WorkerCensus[],
    corrections: readonly Int32Array[] = [],
  ): Pick<ItemRound, "census" | "items" | "stream"> & { readonly copies: Int32Array } {
    const joined = joinedCensus(
      censuses.map((part) => part.items),
      corrections,
    );
    const census = sumCounts(
      censuses.map(({ up, replication, coverage, deadLinks, copiesByAge }) => ({
        up,
        replication,
        coverage,
        deadLinks,
        copiesByAge,
      })),
    );
    const totalOf = (key: CurveKey): number[] =>
      censuses.map(({ stream }) => stream?.[key] ?? []).reduce(addInto);
    const items = this.items?.next(joined) ?? null;
    this.items ??= new ItemCounter(joined);
    const stream = (items && this.stream?.next(recordOf(CURVE_KEYS, totalOf))) ?? undefined;
    return { census, items, stream, copies: joined.copies };
  }
}
