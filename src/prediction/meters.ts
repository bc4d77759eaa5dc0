import { AGES } from "../collector/census.js";
import type { PublisherRules } from "../model/pair-model.js";
import type { Protocol } from "../protocols/protocol.js";
import { ratio, zeros } from "../statistics/totals.js";
import { NO_NODE } from "../topology/topology.js";

// Meters wrap the protocol of a calibration trial, and watch it from outside.

/** Measures what happens to a link in the exchanges with the node that it points to. */
export class PublisherMeter {
  private readonly counts = {
    links: 0,
    used: 0,
    goneAtOnce: 0,
    answered: 0,
    goneAfterReply: 0,
    served: 0,
    accepted: 0,
  };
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

/** Measures P_drop by age: of the items that a node holds or receives, the share that its update evicts. */
export class AgeMeter {
  private candidates = zeros(AGES);
  private kept = zeros(AGES);

  wrap(protocol: Protocol): Protocol {
    return {
      ...protocol,
      update: (turn, sent, received) => {
        const { cache, node, round } = turn;
        const ageOf = (stamp: number): number => Math.min(AGES - 1, round - stamp);
        const newest = new Map<number, number>();
        for (let slot = 0; slot < cache.size; slot++) newest.set(cache.itemAt(slot), cache.stampAt(slot));
        for (let index = 0; index < received.length; index++) {
          const item = received.items[index];
          if (item !== node)
            newest.set(item, Math.max(newest.get(item) ?? -Infinity, received.stampAt(index)));
        }
        for (const stamp of newest.values()) this.candidates[ageOf(stamp)]++;
        const unplaced = protocol.update(turn, sent, received);
        for (let slot = 0; slot < cache.size; slot++) this.kept[ageOf(cache.stampAt(slot))]++;
        return unplaced;
      },
    };
  }

  /** Since the last call. An age that the protocol never reached takes the value of the one before it. */
  takeDropByAge(): number[] {
    const { candidates, kept } = this;
    [this.candidates, this.kept] = [zeros(AGES), zeros(AGES)];
    let pDrop = 0;
    return candidates.map((count, age) => (pDrop = ratio(count - kept[age], count) ?? pDrop));
  }
}
