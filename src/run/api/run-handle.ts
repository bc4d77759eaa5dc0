import type { Death, NodeView } from "../../engine/node-view.js";
import type { Change, Faults } from "../../faults/changes.js";
import type { AppliedChange, RunStatus } from "../../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../../results/result.js";
import type { Experiment } from "../../scenario/scenario.js";

export type RunEvent =
  /** The status has changed. */
  | { readonly type: "progress" }
  | { readonly type: "round"; readonly point: CommonPoint }
  | { readonly type: "change"; readonly change: RecordedChange }
  | { readonly type: "end"; readonly result: CommonResult };

/** The request was fine, but this run cannot serve it: it has ended, or is not steerable. */
export class NotSteerable extends Error {
  override readonly name = "NotSteerable";
}

/** What users can do to the nodes of a live trial. */
export interface Steering {
  /** Resolves when the change is in force. A function is given the faults that the change will meet. */
  apply(change: Change | ((inForce: Faults) => Change)): Promise<AppliedChange>;
  /** One of `MAP_STATES` for each node. */
  map(tracer: number): Promise<string>;
  /** By tracer: the map as the nodes stopped. */
  readonly lastMaps: Readonly<Record<number, string>>;
  paused(): number[];
  deaths(): Promise<Death[]>;
  view(node: number): Promise<NodeView>;
}

/** A run under way, as the control API and the command line see it. */
export interface RunHandle {
  readonly experiment: Experiment;
  /** Never rejects: a run that fails has a result with `failure` set. */
  readonly finished: Promise<CommonResult>;
  status(): RunStatus;
  /** The final result once there is one. Its cost grows with the rounds, so ask at most once a second. */
  resultSoFar(): CommonResult;
  /** The latest rounds, oldest first. */
  history(): readonly CommonPoint[];
  changes(): readonly RecordedChange[];
  /** Throws `NotSteerable` unless the run is one live trial. */
  steering(): Steering;
  stop(): void;
  /** Returns the function that unsubscribes. */
  subscribe(listener: (event: RunEvent) => void): () => void;
}

const FRESH_MS = { result: 900, map: 400 };
/** The result of a long run is slow to build, so it is also kept for this many times as long as it took to make. */
const REST_FACTOR = 10;

interface CachedResponse<Value> {
  readonly value: Value;
  readonly staleAtMs: number;
}

/** The two answers that cost the run real work, shared by all clients. A change, or the run's end, renews them. */
export class ResponseCache {
  private latest: CachedResponse<CommonResult> | null = null;
  private readonly maps = new Map<number, CachedResponse<Promise<string>>>();

  constructor(
    private readonly run: RunHandle,
    private readonly nowMs: () => number = () => performance.now(),
  ) {
    run.subscribe(({ type }) => {
      if (type !== "change" && type !== "end") return;
      this.latest = null;
      this.maps.clear();
    });
  }

  result(): CommonResult {
    const startMs = this.nowMs();
    if (this.latest === null || startMs >= this.latest.staleAtMs) {
      const value = this.run.resultSoFar();
      const costMs = this.nowMs() - startMs;
      this.latest = { value, staleAtMs: startMs + Math.max(FRESH_MS.result, REST_FACTOR * costMs) };
    }
    return this.latest.value;
  }

  map(tracer: number): Promise<string> {
    const nowMs = this.nowMs();
    for (const [key, { staleAtMs }] of this.maps) if (nowMs >= staleAtMs) this.maps.delete(key);
    const cached = this.maps.get(tracer) ?? {
      value: this.run.steering().map(tracer),
      staleAtMs: nowMs + FRESH_MS.map,
    };
    this.maps.set(tracer, cached);
    return cached.value;
  }
}
