import * as z from "zod";
import type { MessageCensus } from "../../../collector/measures.js";
import type { Loss } from "../../../model/table.js";
import type { Topology } from "../../../topology/topology.js";
import type { Findings } from "../../../verdict/check.js";
import type { MessageCheckName } from "./list.js";

/** By tracer: the pushes that were sent, and how many of them the model's loss lets arrive. */
export interface PushCounts {
  readonly sent: number[];
  readonly arriving: number[];
}

/** How a trial of a message protocol ended. */
export interface MessageOutcome {
  /** The census before any message was sent. */
  readonly first: MessageCensus;
  readonly census: MessageCensus;
  readonly pushes: PushCounts;
  /** Some datagram was dropped by the end of the run, or went missing. */
  readonly isCut: boolean;
}

/** What a theory is shown of one trial. */
export interface WatchedTrial {
  /** The censuses at the start of each round, and after the last. */
  readonly censuses: readonly MessageCensus[];
  /** Null until the network has drained. */
  readonly end: MessageOutcome | null;
}

export interface TheorySettings<Params> {
  readonly params: Params;
  readonly topology: Topology;
  readonly order: Int32Array;
  readonly seed: number;
  readonly tracers: number;
  readonly confidence: number;
  readonly runs: number | undefined;
}

export const messagePredictedSchema = z.object({
  coverage: z.object({ mean: z.array(z.number()), sd: z.array(z.number()) }).optional(),
  residue: z
    .number()
    .nullable()
    .optional()
    .describe("Of a rumour that takes off. Null where no formula gives it."),
  varianceFactor: z.number().nullable().optional().describe("The share of the variance that a round leaves."),
});
export type MessagePredicted = z.output<typeof messagePredictedSchema>;

export const comparedFigureSchema = z.object({
  title: z.string(),
  observed: z.number(),
  predicted: z.number(),
});
export type ComparedFigure = z.output<typeof comparedFigureSchema>;

export type TheoryFindings = Findings & { readonly figure?: ComparedFigure };

/** A theory as it follows one run. */
export interface TheoryRun {
  addRound(loss: Loss): void;
  /** The prediction rests on the scenario and its losses alone. */
  predicted(): MessagePredicted;
  findings(check: MessageCheckName, trials: readonly WatchedTrial[]): TheoryFindings;
}

/** What is known of a built-in message protocol. It shares no code with the protocol. */
export interface Theory<Params = unknown> {
  checks(params: Params): MessageCheckName[];
  /** Whether it holds on a clique only. */
  readonly needsClique: boolean;
  /** Whether `model.runs` applies. */
  readonly hasRuns: boolean;
  /** The tracer that a message pushes, for a theory that counts them. */
  pushedTracer?(message: unknown): number | undefined;
  /** What a lost reply does, if the theory takes an exchange as atomic. */
  readonly lostReply?: string;
  start(settings: TheorySettings<Params>): TheoryRun;
}
