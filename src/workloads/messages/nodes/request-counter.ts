// Whether the nodes of a message protocol begin an exchange in each of their turns, and with whom.
import { zeros } from "../../../base/totals.js";
import type { Experiment } from "../../../scenario/scenario.js";
import type { NodeRange } from "../../../topology/topology.js";
import {
  addShare,
  MOST_PLACES,
  noShares,
  roundsPerGroup,
  type GroupCounts,
} from "../../../verdict/outliers.js";

/** Those of workers and trials add up. */
export interface RequestCounts extends Record<"nodes" | "rounds", GroupCounts> {
  /** By node: how often it was asked. */
  readonly contacts: number[];
  /** By node: how often it asked a neighbour. */
  readonly requests: number[];
  /** The requests to a node that is no neighbour. */
  strangers: number;
  /** The requests that a timer sent. */
  byTimer: number;
  /** The nodes that ran at the end, and those of them that had stopped asking by then. */
  readonly atEnd: { running: number; silent: number };
}

/** A node that asks from a timer may be this many requests behind its ticks, or ahead of them. */
const SLACK = 2;
/** A node has stopped asking once it has let so many turns in a row pass. */
export const SILENT_TURNS = 10;

/** A request is the first message of a tick or a timer. What a node sends as it handles a message is an answer. */
export class RequestCounter {
  private readonly counts: Omit<RequestCounts, "atEnd">;
  /** By hosted node: its ticks less its requests, and its ticks since its latest request. */
  private readonly behind: Int32Array;
  private readonly silence: Int32Array;
  /** By hosted node: whom it last asked, since its latest tick. */
  private readonly partner: Int32Array;
  private readonly watched: number;
  /** The cause of the handler that is running, while it may yet send a request. */
  private asking: string | null = null;

  constructor(
    private readonly experiment: Experiment,
    private readonly range: NodeRange,
  ) {
    this.watched = Math.min(MOST_PLACES.nodes, experiment.scenario.nodes);
    const contacts = zeros(this.watched);
    const requests = zeros(this.watched);
    this.counts = { nodes: noShares(), rounds: noShares(), contacts, requests, strangers: 0, byTimer: 0 };
    this.behind = new Int32Array(range.end - range.first);
    this.silence = new Int32Array(this.behind.length);
    this.partner = new Int32Array(this.behind.length).fill(-1);
  }

  /** A handler of `node` is about to run. */
  before(node: number, round: number, cause: string): void {
    const isWatched = round >= 0 && node < this.watched && this.experiment.topology.degree(node) > 0;
    const index = node - this.range.first;
    this.asking = isWatched && (cause === "turn" || cause === "timer") ? cause : null;
    // A crash cancels the timer from which a node may have been about to ask.
    if (cause === "start") this.behind[index] = 0;
    if (!isWatched || cause !== "turn") return;

    const isTaken = this.behind[index] < SLACK;
    if (isTaken) this.behind[index]++;
    this.silence[index]++;
    this.partner[index] = -1;
    const group = Math.floor(round / roundsPerGroup(this.experiment.rounds));
    addShare(this.counts.nodes, node, Number(isTaken), 1, 1);
    if (group < MOST_PLACES.rounds) addShare(this.counts.rounds, group, Number(isTaken), 1, 1);
  }

  sent(from: number, to: number): void {
    const index = from - this.range.first;
    if (this.asking === null) return;
    this.counts.byTimer += Number(this.asking === "timer");
    this.asking = null;
    this.behind[index] = Math.max(-SLACK, this.behind[index] - 1);
    this.silence[index] = 0;
    // A request that is sent again is no new draw of a partner.
    if (this.partner[index] === to) return;
    this.partner[index] = to;
    if (!this.experiment.topology.hasLink(from, to)) return void this.counts.strangers++;
    this.counts.requests[from]++;
    if (to < this.watched) this.counts.contacts[to]++;
  }

  report(isUp: (node: number) => boolean): RequestCounts {
    const running = this.silence.filter((_, index) => isUp(this.range.first + index));
    const silent = running.filter((turns) => turns >= SILENT_TURNS);
    return { ...this.counts, atEnd: { running: running.length, silent: silent.length } };
  }
}
