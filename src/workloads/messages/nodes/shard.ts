import type { WorkerCensus } from "../../../collector/census.js";
import { Coverage } from "../../../collector/coverage.js";
import { Durations, type PackedDurations } from "../../../collector/durations.js";
import { EventCounter, type EventBatch } from "../../../collector/events.js";
import { GroupCounter } from "../../../collector/groups.js";
import type { ItemChange } from "../../../collector/last-copies.js";
import type { Losses, MessageCensus } from "../../../collector/measures.js";
import { Outages } from "../../../collector/outages.js";
import { ReportedItems, type StreamSteps } from "../../../collector/reported-items.js";
import { newTally } from "../../../collector/tally.js";
import { latencyTimer, tracerOrigins } from "../../../collector/tracers.js";
import { Shard } from "../../../engine/node-group.js";
import { newExchangeCounts } from "../../../engine/counters.js";
import type { Parts } from "../../../engine/parts.js";
import type { FinalReport, RoundReport } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/changes.js";
import type { FinalItems, ItemPart } from "../../../measurements/items.js";
import { commonParts } from "../../../measurements/common.js";
import type { NodeRange } from "../../../topology/topology.js";
import { holdsItems, type MessageExperiment } from "../experiment.js";
import type { CensusPart, FinalCensus } from "../measurements/censuses.js";
import type { FinalWitnesses } from "../measurements/events.js";
import type { ConservationCounter } from "./conservation-counter.js";

/** The trials whose items' ends, requests and breaches of conservation are kept by node. More would only fill the checkpoint. */
export const EXPLAINED_TRIALS = 10;

/** The nodes of a shard: a protocol's handlers, or programs. */
export interface ShardNodes {
  /** The time since round 0 began. */
  nowMs(): number;
  /** Whether a node runs only from the time that it says it is ready. */
  readonly awaitsReady?: boolean;
  start(): void;
  /** Round 0 begins. */
  beginRounds?(): void;
  onOutage(node: number, kind: "crash" | "wipe" | "restart"): void;
  insert(node: number, tracer: number): void;
  measures(): MessageCensus["measures"];
  /** What only programs add to a census. */
  programCensus?(): Pick<MessageCensus, "measureAgesMs" | "stalled" | "untaken">;
  /** Where nodes hold items: has a node report them, and takes a tracer of the stream from it. */
  readItems?(node: number, change: ItemChange): void;
  retire?: StreamSteps["retire"];
  /** Null unless the nodes are held to a model of cache gossip. */
  conservation?(): ConservationCounter | null;
  /** The parts of the measurements that only this kind of node has. */
  roundParts?(): Parts;
  endParts?(): Parts;
  /** Programs have none. `hasHiddenState` says that the digest leaves out a part of it. */
  finalState?(): { readonly digest: string; readonly hasHiddenState: boolean };
}

/** A worker's round, by measurement. */
interface RoundParts {
  readonly census: CensusPart;
  readonly events?: EventBatch;
  readonly latency?: PackedDurations;
  readonly items?: ItemPart;
}

/** One worker's part of a trial of a message protocol, without the means of carrying messages. */
export class MessageShard extends Shard {
  round: number;

  readonly coverage: Coverage;
  readonly events: EventCounter;
  readonly outages: Outages;
  /** Null unless the nodes say which items they hold. */
  readonly items: ReportedItems | null;
  readonly groups: GroupCounter | null;
  private readonly latencies = new Durations();
  /** A message protocol counts only its ticks. */
  readonly exchanges = newExchangeCounts();
  /** The datagrams that were sent until the last round ended. */
  private sentInRounds: number | null = null;
  /** The totals as the latest round began. */
  private before = { sent: 0, taken: 0, missed: 0 };
  private first: MessageCensus | null = null;
  /** From round 0: the nodes at which the scenario's own tracers begin. */
  private origins: readonly number[] = [];
  /** The tracers that were to be born at a node of this worker while it was down. */
  private unborn: readonly number[] = [];

  constructor(
    readonly experiment: MessageExperiment,
    private readonly trial: number,
    range: NodeRange,
    private readonly nodes: ShardNodes,
  ) {
    super(experiment, trial, range);
    this.round = 0 - experiment.scenario.warmupRounds;
    const { scenario } = experiment;
    const { conditions } = this;
    this.groups = experiment.periods && new GroupCounter(experiment.periods, range, conditions);
    const origins = (): readonly number[] => (experiment.insertObstacle === null ? this.origins : []);
    const timer = latencyTimer(
      experiment,
      conditions,
      origins,
      () => nodes.nowMs(),
      this.latencies,
      this.groups,
    );
    this.coverage = new Coverage(range, conditions.down, timer);
    this.outages = new Outages(conditions, experiment.names, range, nodes.awaitsReady === true);
    this.events = new EventCounter(experiment, this.outages);
    this.items = holdsItems(scenario) ? new ReportedItems(scenario, range, conditions, this.coverage) : null;
  }

  /** No more rounds begin. */
  get isOver(): boolean {
    return this.sentInRounds !== null;
  }

  /** Counts a node's tick. */
  takesTurn(node: number, isInTime = true): boolean {
    if (!this.isUp(node) || this.conditions.isPaused(node)) return false;
    if (this.round < 0) return isInTime;
    this.exchanges[isInTime ? "started" : "missedTicks"]++;
    this.groups?.tookTurn(node);
    return isInTime;
  }

  endRounds(): void {
    this.sentInRounds ??= this.gate.ledger.sent;
  }

  /** Starts the nodes, once. A message from a worker that is ahead may come before the first round. */
  begin(): MessageCensus {
    if (this.first === null) this.nodes.start();
    return (this.first ??= this.census(0));
  }

  /** In round 0 the faults come first, since nodes may send as they start. */
  enterRound(round: number, changes: readonly Change[] = []): RoundReport | null {
    const { conditions } = this;
    this.round = round;
    if (round < 0) {
      this.begin();
      return null;
    }
    const bornBefore = conditions.tracers;
    const common = commonParts(this, "readRound");
    const ended = round === 0 ? null : this.endRound(this.itemCensus(round), this.census(bornBefore));
    const events = this.applyFaults(changes);
    this.outages.enterRound(events);
    this.begin();
    if (round === 0) {
      this.nodes.beginRounds?.();
      this.origins = tracerOrigins(this.experiment, this.trial, changes);
      this.origins.forEach((node, tracer) => this.insert(node, tracer, this.isUp(node)));
    }
    const held = ended === null ? this.firstItemCensus() : ended.items?.census;
    let tracer = bornBefore;
    for (const { kind, node } of events)
      if (kind === "insert" || kind === "unborn") this.insert(node, tracer++, kind === "insert");
      else if (this.hosts(node)) {
        if (kind === "wipe") this.coverage.lose(node);
        this.nodes.onOutage(node, kind);
      }
    if (held !== undefined)
      this.items?.advanceStream(round, held.items.copies, {
        insert: (node, each) => this.nodes.insert(node, each),
        retire: (...swap) => this.nodes.retire?.(...swap),
      });

    const own: RoundParts = ended ?? {
      census: { census: this.census(bornBefore), sent: 0 },
      items: held && { census: held, tally: newTally() },
    };
    return {
      round,
      changes,
      counted: [{ ...common, ...own, ...this.nodes.roundParts?.() }],
      ...this.counters,
    };
  }

  finalReport(isRoundOver: boolean): FinalReport {
    const first = this.begin();
    const round = this.conditions.round + 1;
    const { held, census } = this.lastCensuses(round, isRoundOver);
    const last = {
      ...commonParts(this, "readRound"),
      ...this.endRound(held, census),
      ...this.nodes.roundParts?.(),
    };
    const isExplained = this.trial < EXPLAINED_TRIALS;
    const deaths = isExplained ? this.items?.lastCopies?.all() : undefined;
    const conservation = isExplained ? this.nodes.conservation?.()?.sureBreaches : undefined;
    const witnesses = this.outages.finish();
    const { digest = null, hasHiddenState = false } = this.nodes.finalState?.() ?? {};
    const ofRounds = {
      census: { first, census, hasHiddenState } satisfies FinalCensus,
      events: { witnesses, hasLosses: census.losses !== undefined } satisfies FinalWitnesses,
      deaths,
      conservation,
      ...this.nodes.endParts?.(),
    };
    const items = held && ({ copies: held.items.copies } satisfies FinalItems);
    const end = { ...commonParts(this, "readEnd"), items };
    const { counters } = this;
    // A trial that was stopped in the warm-up has no round to end.
    if (round === 0) return { counted: [], cutShort: [], end, digest, ...counters };
    const rounds = isRoundOver ? { counted: [last], cutShort: [] } : { counted: [], cutShort: [last] };
    return { ...rounds, end: { ...end, ...ofRounds }, digest, ...counters };
  }

  map(tracer: number): string {
    return (
      this.items?.census.map(tracer) ??
      this.coverage.map(tracer, (node) => this.coverage.hasNow(node, tracer))
    );
  }

  /** As in any census, the nodes see the round that would begin. The digest then sees the last one that did. */
  private lastCensuses(round: number, isRoundOver: boolean): { held?: WorkerCensus; census: MessageCensus } {
    const last = this.round;
    if (isRoundOver && round > 0) this.round = round;
    const held = this.itemCensus(round);
    const census = this.census(round === 0 ? 0 : this.conditions.tracers);
    this.round = last;
    return { held, census };
  }

  private insert(node: number, tracer: number, isBorn: boolean): void {
    this.items?.tracers.create();
    if (!this.hosts(node)) return;
    if (isBorn) this.nodes.insert(node, tracer);
    else this.unborn = [...this.unborn, tracer];
  }

  /** The parts of the round that ends with these censuses. */
  private endRound(held: WorkerCensus | undefined, census: MessageCensus): RoundParts {
    const { before, exchanges } = this;
    const now = {
      sent: this.sentInRounds ?? this.gate.ledger.sent,
      taken: exchanges.started,
      missed: exchanges.missedTicks,
    };
    this.before = now;
    return {
      census: { census, sent: now.sent - before.sent },
      events: this.events.take(),
      latency: this.latencies.take(),
      items: held && this.itemPart(held, now.taken - before.taken, now.missed - before.missed),
    };
  }

  private itemPart(census: WorkerCensus, takenTurns: number, missedTurns: number): ItemPart {
    const tally = newTally();
    tally.turns.taken = takenTurns;
    tally.turns.missed = missedTurns;
    const { conserved = tally.conserved, violation } = this.nodes.conservation?.()?.take() ?? {};
    return { census, tally: { ...tally, conserved }, violation };
  }

  private itemCensus(round: number): WorkerCensus | undefined {
    if (this.items === null) return undefined;
    for (let node = this.range.first; node < this.range.end; node++)
      if (this.isUp(node)) this.nodes.readItems?.(node, { round, cause: "reading" });
    return this.items.census.take(round);
  }

  /** Like the model's, this census comes before the crashes of round 0, which are in force already. */
  private firstItemCensus(): WorkerCensus | undefined {
    if (this.items === null) return undefined;
    const { down } = this.conditions;
    const crashed = down.slice();
    down.fill(0);
    const census = this.itemCensus(0);
    down.set(crashed);
    return census;
  }

  private census(tracers: number): MessageCensus {
    const losses = this.losses();
    return {
      up: this.conditions.upAmong(this.range) - (losses?.starting ?? 0),
      learnt: this.coverage.totals(tracers),
      measures: this.nodes.measures(),
      ...this.nodes.programCensus?.(),
      ...(this.items !== null && { sizes: this.items.sizes() }),
      ...(losses !== null && { losses }),
      ...(this.unborn.length > 0 && { unborn: this.unborn }),
    };
  }

  /** Null while nothing is lost. */
  private losses(): Losses | null {
    const { outages, coverage, range } = this;
    if (outages.crashes === 0 && !coverage.hasLosses) return null;
    const losses = { crashes: outages.crashes, starting: outages.starting.size, atStopped: 0, forgotten: 0 };
    for (let node = range.first; node < range.end; node++)
      if (outages.isRunning(node)) losses.forgotten += coverage.lostAt(node);
      else losses.atStopped += coverage.countAt(node);
    return losses;
  }
}
