import * as z from "zod";
import type { RandomStream } from "../../../base/random.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { Turns } from "../../../engine/timetable.js";
import type { Loss } from "../../../model/table.js";
import type { Topology } from "../../../topology/topology.js";
import type { Findings } from "../../../verdict/check.js";
import type { Stretch } from "../../../verdict/phases.js";
import type { MessageCheckName } from "./list.js";

/** What the faults in force do to each datagram, as a theory is told it. */
export interface Delivery extends Loss {
  readonly duplicate: number;
}

/** Draws how many copies of a datagram arrive. */
export const copiesOf = (random: RandomStream, loss: number, duplicate: number): number =>
  random.chance(loss) ? 0 : 1 + Number(duplicate > 0 && random.chance(duplicate));

const FEWEST_RUNS = 10;

/** The number of a theory's runs: the scenario's, or else up to `most`, with `nodesInAll` among them. */
export const runsOf = (
  { runs, topology }: TheorySettings<unknown>,
  most: number,
  nodesInAll: number,
): number => runs ?? Math.max(FEWEST_RUNS, Math.min(most, Math.floor(nodesInAll / topology.nodes)));

/** How a trial of a message protocol ended. */
export interface MessageOutcome {
  /** The census before any message was sent. */
  readonly first: MessageCensus;
  readonly census: MessageCensus;
  /** Some datagram was dropped by the end of the run, or went missing. */
  readonly isCut: boolean;
}

/** What a theory is shown of one trial. */
export interface WatchedTrial {
  /** The censuses at the start of each round, and after the last. */
  readonly censuses: readonly MessageCensus[];
  /** The datagrams that were sent in the round before each census. */
  readonly sent: readonly number[];
  /** Null until the network has drained. */
  readonly end: MessageOutcome | null;
}

export interface TheorySettings<Params> {
  readonly params: Params;
  readonly topology: Topology;
  readonly turns: Turns;
  readonly seed: number;
  readonly tracers: number;
  readonly warmupRounds: number;
  readonly runs: number | undefined;
}

export const messagePredictedSchema = z.object({
  coverage: z.object({ mean: z.array(z.number()), sd: z.array(z.number()) }).optional(),
  residue: z
    .number()
    .nullable()
    .optional()
    .describe("As observed: over all rumours, also those that die at once."),
  takeOffResidue: z
    .number()
    .nullable()
    .optional()
    .describe("Over the rumours that take off. Null if none does."),
  varianceFactor: z.number().nullable().optional().describe("The share of the variance that a round leaves."),
});
export type MessagePredicted = z.output<typeof messagePredictedSchema>;

export const comparedFigureSchema = z.object({
  title: z.string(),
  observed: z.number(),
  predicted: z.number(),
});
export type ComparedFigure = z.output<typeof comparedFigureSchema>;

export type TheoryFindings = Findings & {
  readonly figure?: ComparedFigure;
  /** Why the check could not agree in any run of this scenario. It can still disagree. */
  readonly untestable?: string;
  /** What the reference's margins are a share of, for a gap that is not itself a share of the prediction. */
  readonly marginUnit?: number;
};

/** A theory as it follows one run. */
export interface TheoryRun {
  addRound(delivery: Delivery): void;
  /** The prediction rests on the scenario and its faults alone. */
  predicted(): MessagePredicted;
  /** There is at least one trial. Only a check of `phaseChecks` is asked about a `phase`. */
  findings(
    check: MessageCheckName,
    trials: readonly WatchedTrial[],
    confidence: number,
    phase?: Stretch,
  ): TheoryFindings;
}

/** A model of a built-in message protocol: runs of its own, in which each exchange is atomic. It shares no code with the protocol. */
export interface Theory<Params = unknown> {
  readonly checks: readonly MessageCheckName[];
  /** Those that a phase has too. The others follow a tracer through the whole run. */
  readonly phaseChecks?: readonly MessageCheckName[];
  /** The handler without which a module would show it nothing. */
  readonly needs: "onInsert" | "measure";
  /** With a `reference`, those trials of the built-in protocol stand in for its runs. They grow as the rounds come. */
  start(settings: TheorySettings<Params>, reference?: readonly WatchedTrial[]): TheoryRun;
}
