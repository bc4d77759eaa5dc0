// What users can see of the nodes of a live trial.
import * as z from "zod";

/** A node as the map shows it: never had the tracer, has held it, holds it, crashed. */
export const MAP_STATES = { never: "0", held: "1", holds: "2", crashed: "3" } as const;

export const deathSchema = z.object({
  tracer: z.int(),
  round: z.int(),
  node: z.int().describe("Where the last copy was, or was going."),
  cause: z.enum(["replyLost", "replyLate", "noSlot", "notKept", "evicted", "crash", "wipe", "displaced"]),
});

export type Death = z.output<typeof deathSchema>;

/** How an exchange ended for its initiator. `overlapped` is completed too; `abandoned` is by a crash or a stop. */
export const OUTCOMES = ["completed", "overlapped", "timedOut", "refused", "abandoned"] as const;
export const ENDINGS = [...OUTCOMES, "served", "declined"] as const;

const recentExchangeSchema = z.object({
  round: z.int(),
  peer: z.int(),
  role: z.enum(["initiator", "contacted"]),
  ending: z.enum(ENDINGS).describe("`served` and `declined` are the contacted node's."),
});
export type RecentExchange = z.output<typeof recentExchangeSchema>;

export const nodeViewSchema = z.object({
  node: z.int(),
  id: z.string(),
  label: z.string().nullable(),
  paused: z.boolean(),
  active: z.enum(["idle", "awaitingReply", "crashed"]),
  passive: z.enum(["listening", "crashed"]),
  cache: z.array(z.int()).describe("In ascending order."),
  tracers: z.array(z.int()).describe("The tracers that it has, by their numbers."),
  exchanges: z.array(recentExchangeSchema),
  state: z
    .string()
    .optional()
    .describe(
      "In place of a cache and exchanges: a message protocol's state, or a program's last log lines.",
    ),
  stateValue: z.unknown().optional().describe("That state as a value, in full. Sets and maps are lists."),
});
export type NodeView = z.output<typeof nodeViewSchema>;
/** The part of a view that the node's workload supplies. */
export type NodeState = Omit<NodeView, "node" | "id" | "label" | "paused">;
