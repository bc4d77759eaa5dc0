import { recordOf } from "../../../base/records.js";
import { ratio, sum, sumCounts, zeros } from "../../../base/totals.js";
import { AGES } from "../../../collector/item-counts.js";
import type { MeasuredAges } from "../../../model/experiment.js";
import { partOfRound } from "../../../model/paper/stamped-runs.js";
import type { PublisherRules } from "../../../model/table.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { Protocol } from "../protocols/protocol.js";

// Probes wrap the protocol of a calibration trial, and watch it from outside.

const PUBLISHER_COUNTS = [
  "links",
  "used",
  "goneAtOnce",
  "answered",
  "goneAfterReply",
  "served",
  "accepted",
] as const;

/** Measures what happens to a link in the exchanges with the node that it points to. */
export class PublisherProbe {
  private readonly counts = recordOf(PUBLISHER_COUNTS, () => 0);
  private usedLink = false;

  wrap(protocol: Protocol): Protocol {
    const { counts } = this;
    return {
      ...protocol,
      choosePeer: (turn) => {
        const before = turn.cache.snapshot();
        const peer = protocol.choosePeer(turn);
        this.usedLink = peer !== NO_NODE && before.includes(peer);
        counts.links += before.length;
        counts.used += Number(this.usedLink);
        counts.goneAtOnce += Number(this.usedLink && !turn.cache.has(peer));
        return peer;
      },
      update: (turn, sent, received) => {
        const unplaced = protocol.update(turn, sent, received);
        const linksToPeer = turn.cache.has(turn.peer);
        if (turn.role === "contacted") {
          counts.served++;
          counts.accepted += Number(linksToPeer);
        } else if (this.usedLink) {
          counts.answered++;
          counts.goneAfterReply += Number(!linksToPeer);
        }
        return unplaced;
      },
    };
  }

  rules(): PublisherRules {
    const { links, used, goneAtOnce, answered, goneAfterReply, served, accepted } = this.counts;
    return {
      contacted: ratio(used, links) ?? 0,
      givenUp: { answered: ratio(goneAfterReply, answered) ?? 0, unanswered: ratio(goneAtOnce, used) ?? 0 },
      accepted: ratio(accepted, served) ?? 0,
    };
  }
}

interface AgeCounts {
  readonly candidates: number[];
  readonly kept: number[];
}

const MOST_PARTS = 8;
/** A part of a round with fewer turns would leave some of its ages unmeasured. */
const FEWEST_TURNS_PER_PART = 50;

const newAgeCounts = (): AgeCounts => ({ candidates: zeros(AGES), kept: zeros(AGES) });

/** An age that the protocol never reached takes the value of the one before it. */
function dropByAge({ candidates, kept }: AgeCounts): number[] {
  let pDrop = 0;
  return candidates.map((count, age) => (pDrop = ratio(count - kept[age], count) ?? pDrop));
}

/** Measures P_drop by age: of the items that a node holds or receives, the share that its update evicts. */
export class AgeProbe {
  private parts: AgeCounts[];
  /** Their ratio is P_select: s/c once the caches are full, and more until then. */
  private items = { sent: 0, held: 0 };
  /** By node, the part of the round in which it initiates. */
  private readonly partOf: Uint8Array;

  constructor(order: Int32Array) {
    const parts = Math.min(MOST_PARTS, Math.ceil(order.length / FEWEST_TURNS_PER_PART));
    this.parts = Array.from({ length: parts }, newAgeCounts);
    this.partOf = new Uint8Array(order.length);
    order.forEach((node, turn) => (this.partOf[node] = partOfRound(turn, order.length, parts)));
  }

  wrap(protocol: Protocol): Protocol {
    return {
      ...protocol,
      update: (turn, sent, received) => {
        const { cache, node, peer, role, round } = turn;
        const { candidates, kept } = this.parts[this.partOf[role === "initiator" ? node : peer]];
        const ageOf = (stamp: number): number => Math.min(AGES - 1, round - stamp);
        this.items.sent += sent.length - 1;
        this.items.held += cache.size;
        const newest = new Map<number, number>();
        for (let slot = 0; slot < cache.size; slot++) newest.set(cache.itemAt(slot), cache.stampAt(slot));
        for (let index = 0; index < received.length; index++) {
          const item = received.items[index];
          if (item !== node)
            newest.set(item, Math.max(newest.get(item) ?? -Infinity, received.stampAt(index)));
        }
        for (const stamp of newest.values()) candidates[ageOf(stamp)]++;
        const unplaced = protocol.update(turn, sent, received);
        for (let slot = 0; slot < cache.size; slot++) kept[ageOf(cache.stampAt(slot))]++;
        return unplaced;
      },
    };
  }

  /** Gives what was measured since the last call, or null if no cache was updated. */
  take(): MeasuredAges | null {
    const { parts, items } = this;
    this.items = { sent: 0, held: 0 };
    this.parts = parts.map(newAgeCounts);
    const whole = sumCounts(parts);
    if (sum(whole.candidates) === 0) return null;
    return {
      pSelect: ratio(items.sent, items.held) ?? 1,
      pDrop: parts.map((part) => dropByAge(sum(part.candidates) > 0 ? part : whole)),
      pDropByAge: dropByAge(whole),
    };
  }
}
