// What users can see of the nodes of a live trial.
import * as z from "zod";
import { DEATH_CAUSES, type DeathCause } from "./death-causes.js";

/** A node as the map shows it: never had the tracer, has held it, holds it, crashed. */
export const MAP_STATES = { never: "0", held: "1", holds: "2", crashed: "3" } as const;

export const deathSchema = z.object({
  tracer: z.int(),
  round: z.int(),
  node: z.int().describe("Where the last copy was, or was going."),
  from: z.int().optional().describe("The sender, if the last copy was in a message that no node took in."),
  reason: z.enum(DEATH_CAUSES).describe("Why it died, by the name that `gossiplab explain --json` gives."),
  cause: z
    .enum(["replyLost", "replyLate", "noSlot", "notKept", "evicted", "crash", "wipe", "displaced"])
    .describe(
      "The reason, in fewer classes. Here `crash` is a node that is down, and `wipe` any lost cache.",
    ),
});

export type Death = z.output<typeof deathSchema>;

/** Clients of the HTTP API rely on the values of `cause`, so every reason goes by one of them. */
const API_CAUSES: Record<DeathCause, Death["cause"]> = {
  requestLost: "replyLost",
  refused: "notKept",
  replyLost: "replyLost",
  replyLate: "replyLate",
  abandoned: "replyLate",
  overlap: "noSlot",
  unplaced: "noSlot",
  notKept: "notKept",
  evicted: "evicted",
  displaced: "displaced",
  stranded: "crash",
  crash: "wipe",
  wipe: "wipe",
};

/** A death as the HTTP API gives it. */
export function publishedDeath(death: Omit<Death, "cause">): Death {
  return { ...death, cause: API_CAUSES[death.reason] };
}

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
