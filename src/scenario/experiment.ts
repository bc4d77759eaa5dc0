import { LIMITS } from "../base/limits.js";
import type { Duration } from "../base/units.js";
import type { Faults } from "../faults/change-schema.js";
import type { FaultyNetwork } from "../faults/injector.js";
import type { FileReading } from "../topology/files/reading.js";
import type { Topology } from "../topology/topology.js";
import type { CommonScenario, ParsedScenario } from "./schema.js";

/** A checked scenario, with the nodes, links, rounds and faults that any workload runs on. */
export interface Experiment extends FaultyNetwork {
  /** The name of its workload. */
  readonly workload: string;
  readonly scenario: CommonScenario;
  readonly topology: Topology;
  /** Null for a generated topology. */
  readonly reading: FileReading | null;
  /** Whether nodes send to their neighbours only. */
  readonly keepsToLinks: boolean;
  /** The nodes in the order of their turns, which they keep in every round and trial. */
  readonly order: Int32Array;
  /** Infinity for `unlimited`. */
  readonly rounds: number;
  /** The faults at round 0, and after each entry of the timeline that the run reaches. */
  readonly plannedFaults: readonly Faults[];
  /** Why it takes no new tracer, or null if it does. */
  readonly insertObstacle: string | null;
  /** Why its model allows no delay, or null if it does. */
  readonly delayObstacle: string | null;
  /** How long a node waits for a reply, or null if the engine knows of no such wait. */
  readonly timeout: Duration | null;
  readonly notices: readonly string[];
  /** The words that would run it again, if the command line began it. */
  readonly command?: readonly string[];
}

/** The rounds that a run keeps series of. */
export const keptRoundsOf = ({ rounds }: Experiment): number =>
  rounds === Infinity ? LIMITS.unlimitedSeriesRounds : rounds;

/** A user's module, once its workload has checked it. */
export interface LoadedModule {
  /** Its absolute path, or `PROTOCOL_OBJECT`. */
  readonly path: string;
  readonly workload: string;
  readonly exports: Record<string, unknown>;
  /** The thread that runs it, or null if this one does. It takes the calls that the workload has added. */
  readonly thread: {
    readonly failure: Error | null;
    call(name: string, ...parameters: unknown[]): unknown;
  } | null;
}

/** What a workload opens. `input` tells a key that was set from one that was left out. */
export interface GivenScenario<Parsed extends ParsedScenario = ParsedScenario> {
  readonly input: Record<string, unknown>;
  readonly parsed: Parsed;
  /** What its paths are relative to. */
  readonly folder: string;
  /** Null for a built-in protocol. */
  readonly module: LoadedModule | null;
}
