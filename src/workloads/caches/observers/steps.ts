import * as z from "zod";
import { ascending } from "../../../base/totals.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import { DROP_CAUSES, type DropCause } from "../../../network/ledger.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment, CacheScenario } from "../experiment.js";
import { nodeIn, senderOf } from "../nodes/exchange.js";
import type { Incident, NodeIncident, Outcome, RunObserver } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import { KINDS, type Kind } from "../nodes/wire.js";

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

export const isSmall = ({ nodes, cacheSize, tracerStream }: CacheScenario): boolean =>
  tracerStream === undefined && nodes <= STEP_BOUNDS.nodes && cacheSize <= STEP_BOUNDS.cacheSize;

/** Records every step of a small trial, with the caches and the messages. */
export class StepRecorder implements RunObserver {
  /** Null before round 0. */
  recording: Recording | null = null;
  /** Each node's cache after its latest step. */
  private caches: number[][] = [];
  private update: Partial<RecordedStep> = {};

  constructor(
    private readonly experiment: CacheExperiment,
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

  requested(exchange: Exchange, request: ItemBatch): void {
    this.record("request", exchange.initiator, exchange, { sent: ascending(request.toArray()) });
  }

  /** An update may alter both messages. */
  updating(_exchange: Exchange, _role: Role, sent: ItemBatch, received: ItemBatch): void {
    if (this.recording?.isCut === false)
      this.update = { sent: ascending(sent.toArray()), received: ascending(received.toArray()) };
  }

  updated(exchange: Exchange, role: Role, _received: ItemBatch, unplaced: number): void {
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
    const within = exchange && { exchange: { ...exchange } };
    recording.steps.push({ time, kind, node, ...within, before, after, ...facts });
  }
}
