// deaths.json: where the last copy of each item went, in the first trials.
import * as z from "zod";
import { itemEndSchema, type ItemEnd } from "../../../collector/last-copies.js";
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
export function deathsJson(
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
