import * as z from "zod";
import { DROP_CAUSES } from "../../../network/ledger.js";
import { KINDS } from "../nodes/wire.js";

/** A run is recorded step by step if it is no larger than this, and for so many steps of its first trial. */
export const STEP_BOUNDS = { nodes: 12, cacheSize: 12, steps: 3000 } as const;

const items = z.array(z.int());

const recordedStepSchema = z.object({
  time: z.number().describe("In rounds."),
  kind: z.enum([
    ...([
      "request",
      "serve",
      "apply",
      "dropped",
      "timedOut",
      "refused",
      "abandoned",
      "declined",
      "late",
    ] as const),
    ...(["crash", "restart", "wipe", "insert"] as const),
  ]),
  node: z.int().min(0),
  exchange: z.object({ initiator: z.int().min(0), peer: z.int().min(0), round: z.int() }).optional(),
  before: items,
  after: items,
  sent: items.optional().describe("In this node's own message of the exchange."),
  received: items.optional(),
  unplaced: z.int().optional(),
  dropped: z.object({ message: z.enum(KINDS), cause: z.enum(DROP_CAUSES) }).optional(),
});
/** What happened at one node, with its cache before and after. */
export type RecordedStep = z.output<typeof recordedStepSchema>;

/** `steps.json`. Nodes are numbered as in `ids`. */
export const recordingSchema = z
  .object({
    ids: z.array(z.string()),
    itemsAreNodes: z.boolean(),
    cacheSize: z.int().min(1).max(STEP_BOUNDS.cacheSize),
    caches: z.array(items).describe("At round 0."),
    tracers: items.describe("The item that each tracer is."),
    steps: z.array(recordedStepSchema),
    isCut: z.boolean().describe("The trial went on beyond the bound."),
  })
  .refine(({ ids, caches, steps }) => {
    const isNode = (node: number): boolean => node < ids.length;
    return (
      caches.length === ids.length &&
      steps.every(({ node, exchange }) => [node, exchange?.initiator ?? 0, exchange?.peer ?? 0].every(isNode))
    );
  });
export type Recording = z.output<typeof recordingSchema>;
