// deaths.json: where the last copy of each item went, in the first trials.
import * as z from "zod";
import { itemEndSchema, type ItemEnd } from "../../../collector/last-copies.js";
import { fromOneWorker, type Merger } from "../../../engine/parts.js";
import type { Measurement } from "../../../measurements/measurement.js";
import { FILES, type ResultFolder } from "../../../results/folder.js";
import type { MessageExperiment } from "../experiment.js";

const deathsSchema = z.array(
  itemEndSchema.extend({
    trial: z.int(),
    tracer: z.int().nullable().describe("Null for an ordinary item."),
    ...{ node: z.string(), from: z.string().optional(), lostTo: z.string().optional() },
  }),
);
export type StoredDeath = z.output<typeof deathsSchema>[number];
export const deathsFileSchema = z.object({ trials: z.int(), deaths: deathsSchema });

/** `ends` are by trial. Nodes go by the topology's ids. */
function deathsJson(
  { scenario: { items = 0 }, topology }: MessageExperiment,
  ends: readonly (readonly ItemEnd[])[],
): string {
  const idOf = (node?: number): string | undefined => (node === undefined ? undefined : topology.idOf(node));
  const deaths = ends.flatMap((ofTrial, trial) =>
    ofTrial.map(({ item, node, round, cause, from, lostTo }): StoredDeath => ({
      ...{ trial, item, tracer: item < items ? null : item - items, round, node: topology.idOf(node), cause },
      ...{ from: idOf(from), lostTo: idOf(lostTo) },
    })),
  );
  return `${JSON.stringify({ trials: ends.length, deaths })}\n`;
}

type ItemEnds = readonly ItemEnd[];

export class Deaths implements Measurement<never, ItemEnds> {
  readonly name = "deaths";
  /** By trial. */
  private readonly ends: ItemEnds[] = [];

  constructor(private readonly experiment: MessageExperiment) {}

  /** Last copies are followed only where one worker has all the nodes. */
  merger(): Merger<never, ItemEnds> {
    return fromOneWorker();
  }

  addEnd(ends: ItemEnds): void {
    this.ends.push(ends);
  }

  writeFiles(folder: ResultFolder): void {
    if (this.ends.length > 0) folder.write(FILES.deaths, deathsJson(this.experiment, this.ends));
  }
}
