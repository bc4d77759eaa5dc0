// A program's exchanges are seen from outside: two packets between two nodes, and what each printed before and after.
import type { ReportedItems } from "../../collector/reported-items.js";
import type { ModelledExperiment } from "../../model/experiment.js";
import { totalOf } from "../../verdict/outliers.js";
import { ConservationCounter, noBreaches, type Breaches } from "../messages/nodes/conservation-counter.js";

/**
 * Packets and lines are read apart, so a line only counts as a node's state if quiet follows it. That must last longer
 * if the node has printed fewer lines than it got packets, since more may be to come.
 */
const QUIET_MS = { inStep: 5, behind: 50 };
/** A line that is read late can still feign a breach, so it takes this many to convince. */
const CONVINCING = { breaches: 5, share: 0.01 };
/** A packet is followed if its receiver prints its items within this share of a period of it. */
const FOLLOWING = 0.1;

interface WatchedSide {
  readonly node: number;
  readonly before: Int32Array;
  readonly peer: number;
  readonly round: number;
  sent?: Buffer;
  partner?: WatchedSide;
  isInitiator?: true;
  hasReceived: boolean;
  after?: Int32Array;
}

interface WatchedNode {
  side: WatchedSide | null;
  /** It has printed its items since its latest packet. */
  isFresh: boolean;
  /** Its packets less its lines, since it was last quiet. */
  behind: number;
  busyAtMs: number;
  printedAtMs: number;
  /** The times of the packets that it got since. */
  arrivalsMs: number[];
}

/** Finds the exchanges that nothing disturbed, and counts how closely the lines follow the packets. */
export class InferredExchanges extends ConservationCounter {
  readonly arrivals = { all: 0, followed: 0 };
  private readonly nodes: WatchedNode[];
  private readonly followingMs: number;
  private isConvinced = false;
  private withheld: ReturnType<ConservationCounter["take"]> = { conserved: { exchanges: 0, forbidden: 0 } };

  constructor(
    experiment: ModelledExperiment,
    items: ReportedItems,
    trial: number,
    private readonly clock: { nowMs(): number; round(): number },
  ) {
    super(experiment, items, trial);
    this.followingMs = Math.max(QUIET_MS.inStep, FOLLOWING * experiment.traffic.periodMs);
    const never = { busyAtMs: -Infinity, printedAtMs: -Infinity };
    this.nodes = items.caches.map(() => ({
      side: null,
      isFresh: false,
      behind: 0,
      ...never,
      arrivalsMs: [],
    }));
  }

  /** The breaches that are too few to convince. */
  get doubts(): number {
    return this.isConvinced ? 0 : totalOf(this.breaches.rounds).observed;
  }

  override get sureBreaches(): Breaches {
    return this.isConvinced ? this.breaches : { ...noBreaches(), pairs: this.breaches.pairs };
  }

  sent(from: number, to: number, packet: Buffer): void {
    const watched = this.nodes[from];
    if (watched.side?.peer !== to || watched.side.sent !== undefined) this.begin(from, to);
    if (watched.side !== null) watched.side.sent = Buffer.from(packet);
    watched.busyAtMs = this.clock.nowMs();
  }

  arrived(node: number, from: number, packet: Buffer): void {
    const [watched, nowMs] = [this.nodes[node], this.clock.nowMs()];
    const reply = watched.side?.hasReceived === false ? watched.side.partner?.sent : undefined;
    if (watched.side !== null && reply?.equals(packet) === true) watched.side.hasReceived = true;
    else {
      const [own, { side: theirs }] = [this.begin(node, from), this.nodes[from]];
      if (own !== null && theirs?.sent?.equals(packet) === true && theirs.partner === undefined)
        [own.partner, own.hasReceived, theirs.partner, theirs.isInitiator] = [theirs, true, own, true];
      else watched.side = null;
    }
    [watched.isFresh, watched.busyAtMs] = [false, nowMs];
    watched.behind++;
    this.arrivals.all++;
    if (nowMs - watched.printedAtMs <= this.followingMs) this.arrivals.followed++;
    else watched.arrivalsMs = [...this.recent(watched, nowMs), nowMs];
  }

  printed(node: number, hasChanged: boolean): void {
    const [watched, nowMs] = [this.nodes[node], this.clock.nowMs()];
    this.arrivals.followed += this.recent(watched, nowMs).length;
    Object.assign(watched, { isFresh: true, printedAtMs: nowMs, arrivalsMs: [] });
    watched.behind = Math.max(0, watched.behind - 1);
    if (hasChanged) watched.busyAtMs = nowMs;
  }

  /** Something other than a packet is about to change the node's items. */
  disturb(node: number): void {
    Object.assign(this.nodes[node], { side: null, isFresh: false, busyAtMs: this.clock.nowMs() }).behind++;
  }

  override take(): ReturnType<ConservationCounter["take"]> {
    const { conserved, violation = this.withheld.violation } = super.take();
    const { observed, of } = totalOf(this.breaches.rounds);
    this.isConvinced ||= observed >= Math.max(CONVINCING.breaches, CONVINCING.share * of);
    const [seen, none] = [this.withheld.conserved.forbidden + conserved.forbidden, 0].map((forbidden) => ({
      conserved: { ...conserved, forbidden },
    }));
    const all = { ...seen, violation: this.withheld.violation ?? violation };
    this.withheld = this.isConvinced ? none : all;
    return this.isConvinced ? all : none;
  }

  private recent({ arrivalsMs }: WatchedNode, nowMs: number): number[] {
    return arrivalsMs.filter((atMs) => nowMs - atMs <= this.followingMs);
  }

  /** Ends the node's part in an exchange, and begins its next one if its items are known. */
  private begin(node: number, peer: number): WatchedSide | null {
    const watched = this.nodes[node];
    const { side } = watched;
    const [held, round] = [this.items.heldBy(node), this.clock.round()];
    const quietMs = watched.behind > 0 ? QUIET_MS.behind : QUIET_MS.inStep;
    if (!watched.isFresh || this.clock.nowMs() - watched.busyAtMs < quietMs || round < 0)
      return (watched.side = null);
    watched.behind = 0;
    if (side?.hasReceived === true && side.sent !== undefined) this.end(side, held);
    return (watched.side = { node, before: held, peer, round, hasReceived: false });
  }

  private end(side: WatchedSide, after: Int32Array): void {
    side.after = after;
    const { partner } = side;
    if (partner?.after === undefined) return;
    const both = [
      { ...side, after },
      { ...partner, after: partner.after },
    ];
    this.judge(side.round, side.isInitiator ? both : both.reverse());
  }
}
