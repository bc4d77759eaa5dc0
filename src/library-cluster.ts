import { InputError, quoted, RunFailure } from "./base/errors.js";
import { parseWith } from "./base/fields.js";
import type { NodeView } from "./engine/node-view.js";
import { changeSchema, type CacheFate, type Nodes } from "./faults/changes.js";
import { ANY_NODE } from "./faults/node-set.js";
import type { FaultsInput } from "./library-input.js";
import type { AppliedChange, RunStatus } from "./results/api-answers.js";
import type { CommonResult } from "./results/result.js";
import { viewNode } from "./run/api/routes.js";
import type { RunHandle } from "./run/api/run-handle.js";
import { faultChangeOf } from "./scenario/fault-edits.js";
import type { RoundPoint } from "./verdict/analysis.js";
import type { CheckName } from "./verdict/checks/list.js";
import type { CheckResult, ExpectName } from "./verdict/check-result.js";
import { isCacheResult, type CacheResult } from "./workloads/caches/result.js";
import type { ExternalResult } from "./workloads/external/result.js";
import type { WorkloadName } from "./workloads/list.js";
import type { BroadcastCheckName } from "./workloads/maelstrom/opinion.js";
import type { MaelstromResult } from "./workloads/maelstrom/result.js";
import type { MessagePoint, MessageResult } from "./workloads/messages/result.js";
import type { MessageCheckName } from "./workloads/messages/theory/list.js";

/** The library has one type for these workloads. Only Maelstrom's has `broadcast`, and only `external` has `kernelDrops`. */
export interface MessageOrProgramResult
  extends MessageResult, Partial<Pick<MaelstromResult, "broadcast"> & Pick<ExternalResult, "kernelDrops">> {
  readonly workload: Exclude<WorkloadName, CacheResult["workload"]>;
  readonly checks: CheckResult<MessageCheckName | CheckName | BroadcastCheckName | ExpectName>[];
}

const OF_MESSAGES: readonly MessageOrProgramResult["workload"][] = ["messages", "programs", "external"];

const isOfMessages = (result: CommonResult): result is MessageOrProgramResult =>
  OF_MESSAGES.some((name) => name === result.workload);

export type AnyResult = CacheResult | MessageOrProgramResult;
export type Status<Latest = RoundPoint> = RunStatus<Latest> & { workload: WorkloadName };

/** The engine knows a result by its common fields alone. Its `workload` says which others it has. */
function typed(result: CommonResult): AnyResult {
  if (isCacheResult(result) || isOfMessages(result)) return result;
  throw new Error(`The library has no type for a result of the workload ${result.workload}.`);
}

/** The result of a run that has ended. If it failed, the error's `cause` is the result so far. */
export async function resultOf(run: RunHandle): Promise<AnyResult> {
  const result = await run.finished;
  if (result.failure !== null) throw new RunFailure(result.failure, { cause: result });
  return typed(result);
}

type StatusOf<Outcome> = Status<Outcome extends CacheResult ? RoundPoint : MessagePoint>;

/** A live cluster that a program steers. Each change resolves once it is in force, at the start of a round. */
export interface Cluster<Outcome extends AnyResult = CacheResult> {
  /** The dashboard's address, token included; null unless it was asked for. */
  readonly dashboard: string | null;
  status(): StatusOf<Outcome>;
  /** All that has been observed and predicted so far. */
  observations(): Outcome;
  node(id: number | string): Promise<NodeView>;
  /** Changes the faults that it names, and leaves the others. A dotted key changes a part of one. */
  setFaults(
    faults: FaultsInput | (FaultsInput & Readonly<Record<`${string}.${string}`, unknown>>),
  ): Promise<AppliedChange>;
  /** A new tracer at each of `nodes`, or at a random one. */
  insert(nodes?: Nodes): Promise<AppliedChange>;
  crash(nodes: Nodes, cache?: CacheFate): Promise<AppliedChange>;
  restart(nodes: Nodes, cache?: CacheFate): Promise<AppliedChange>;
  pause(nodes: Nodes): Promise<AppliedChange>;
  unpause(nodes: Nodes): Promise<AppliedChange>;
  partition(nodes: Nodes): Promise<AppliedChange>;
  heal(): Promise<AppliedChange>;
  /** Resolves when the observations cover that many rounds, and rejects if the run ends first. */
  waitForRound(round: number): Promise<StatusOf<Outcome>>;
  /** Ends the run and frees all that it holds. It may be called again, and after the last round. */
  stop(): Promise<Outcome>;
}

function waitForRound(run: RunHandle, round: number): Promise<RunStatus> {
  return new Promise((resolve, reject) => {
    if (!Number.isInteger(round) || round < 0)
      throw new InputError(`${quoted(round)} is not a round. Give a whole number from 0.`);
    const look = (): void => {
      const status = run.status();
      const observed = status.latest?.round ?? 0;
      if (observed < round && status.phase !== "finished") return;
      unsubscribe();
      if (observed >= round) return resolve(status);
      const ended = `The run ended after ${observed} rounds, before round ${round}.`;
      reject(new RunFailure(run.resultSoFar().failure ?? ended));
    };
    const unsubscribe = run.subscribe(look);
    look();
  });
}

export function clusterOf(run: RunHandle, dashboard: string | null): Cluster<AnyResult> {
  const apply = async (change: object): Promise<AppliedChange> =>
    run.steering().apply(parseWith(changeSchema, change));
  return {
    dashboard,
    status: () => structuredClone(run.status()) as StatusOf<AnyResult>,
    observations: () => typed(structuredClone(run.resultSoFar())),
    node: (id) => viewNode(run, { id: String(id) }),
    setFaults: async (faults) => run.steering().apply((inForce) => faultChangeOf(faults, inForce)),
    insert: (nodes = ANY_NODE) => apply({ insert: nodes }),
    crash: (nodes, cache) => apply({ crash: { nodes, cache } }),
    restart: (nodes, cache) => apply({ restart: { nodes, cache } }),
    pause: (nodes) => apply({ pause: nodes }),
    unpause: (nodes) => apply({ unpause: nodes }),
    partition: (nodes) => apply({ partition: nodes }),
    heal: () => apply({ heal: true }),
    waitForRound: async (round) => structuredClone(await waitForRound(run, round)) as StatusOf<AnyResult>,
    stop() {
      run.stop();
      return resultOf(run);
    },
  };
}
