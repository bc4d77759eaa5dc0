import type { DropCause } from "../../../network/ledger.js";
import type { Scenario } from "../../../scenario/schema.js";
import type { Message } from "../cache/item-batch.js";
import {
  nodeIn,
  senderOf,
  type Exchange,
  type Incident,
  type NodeIncident,
  type Outcome,
  type RunObserver,
} from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Kind } from "../nodes/wire.js";
import type { Experiment } from "../open.js";
import type { Role } from "../protocols/protocol.js";
import { STEP_BOUNDS, type RecordedStep, type Recording } from "./steps.js";

export const isSmall = ({ nodes, cacheSize }: Scenario): boolean =>
  nodes <= STEP_BOUNDS.nodes && cacheSize <= STEP_BOUNDS.cacheSize;

const ascending = (items: Iterable<number>): number[] => [...items].sort((a, b) => a - b);

/** Records every step of a small trial, with the caches and the messages. */
export class StepRecorder implements RunObserver {
  /** Null before round 0. */
  recording: Recording | null = null;
  /** Each node's cache after its latest step. */
  private caches: number[][] = [];
  private update: Partial<RecordedStep> = {};

  constructor(
    private readonly experiment: Experiment,
    private readonly population: Population,
    private readonly now: () => number,
  ) {}

  start(): void {
    const { topology, scenario } = this.experiment;
    this.caches = this.population.caches.map((cache) => ascending(cache.snapshot()));
    this.recording = {
      ids: this.caches.map((_, node) => topology.idOf(node)),
      itemsAreNodes: scenario.items === undefined,
      cacheSize: scenario.cacheSize,
      caches: [...this.caches],
      tracers: this.population.tracers.items,
      steps: [],
      isCut: false,
    };
  }

  requested(exchange: Exchange, request: Message): void {
    this.record("request", exchange.initiator, exchange, { sent: ascending(request.toArray()) });
  }

  /** An update may alter both messages. */
  updating(_exchange: Exchange, _role: Role, sent: Message, received: Message): void {
    if (this.recording?.isCut === false)
      this.update = { sent: ascending(sent.toArray()), received: ascending(received.toArray()) };
  }

  updated(exchange: Exchange, role: Role, _received: Message, unplaced: number): void {
    this.record(role === "initiator" ? "apply" : "serve", nodeIn(exchange, role), exchange, {
      ...this.update,
      unplaced,
    });
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    if (outcome !== "completed" && outcome !== "overlapped")
      this.record(outcome, exchange.initiator, exchange);
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident === "late") this.record(incident, exchange.initiator, exchange);
    if (incident === "refused") this.record("declined", exchange.peer, exchange);
  }

  dropped(exchange: Exchange, _node: number, message: Kind, cause: DropCause): void {
    this.record("dropped", senderOf(message, exchange), exchange, { dropped: { message, cause } });
  }

  changed(kind: NodeIncident, node: number): void {
    this.record(kind, node);
  }

  private record(
    kind: RecordedStep["kind"],
    node: number,
    exchange?: Exchange,
    facts: Partial<RecordedStep> = {},
  ): void {
    const { recording } = this;
    if (recording === null || (recording.isCut = recording.steps.length >= STEP_BOUNDS.steps)) return;
    const before = this.caches[node];
    const after = (this.caches[node] = ascending(this.population.cacheOf(node).snapshot()));
    const time = Math.round(1e4 * this.now()) / 1e4;
    recording.steps.push({
      time,
      kind,
      node,
      ...(exchange && { exchange: { ...exchange } }),
      before,
      after,
      ...facts,
    });
  }
}
