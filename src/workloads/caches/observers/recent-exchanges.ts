import type { Exchange } from "../../../engine/node-group.js";
import { ENDINGS, type RecentExchange } from "../../../engine/node-view.js";
import type { Role } from "../../../model/experiment.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { ExchangeObserver, Incident, Outcome } from "../nodes/exchange.js";

const KEPT = 8;
const FIELDS = 3;

/** Each node's last few exchanges, for a user who looks at the node. */
export class RecentExchanges implements ExchangeObserver {
  private readonly rings: Int32Array;
  private readonly counts: Int32Array;

  constructor(private readonly range: NodeRange) {
    this.counts = new Int32Array(range.end - range.first);
    this.rings = new Int32Array(this.counts.length * KEPT * FIELDS);
  }

  updated({ initiator, peer, round }: Exchange, role: Role): void {
    if (role === "contacted") this.add(peer, round, initiator, "served");
  }

  ended({ initiator, peer, round }: Exchange, outcome: Outcome): void {
    this.add(initiator, round, peer, outcome);
  }

  noted({ initiator, peer, round }: Exchange, incident: Incident): void {
    if (incident === "refused") this.add(peer, round, initiator, "declined");
  }

  /** The latest first. */
  of(node: number): RecentExchange[] {
    const count = this.counts[node - this.range.first];
    return Array.from({ length: Math.min(KEPT, count) }, (_, age) => {
      const at = this.offsetOf(node, count - 1 - age);
      const ending = ENDINGS[this.rings[at + 2]];
      const role = ending === "served" || ending === "declined" ? "contacted" : "initiator";
      return { round: this.rings[at], peer: this.rings[at + 1], role, ending };
    });
  }

  private add(node: number, round: number, peer: number, ending: RecentExchange["ending"]): void {
    const at = this.offsetOf(node, this.counts[node - this.range.first]++);
    this.rings[at] = round;
    this.rings[at + 1] = peer;
    this.rings[at + 2] = ENDINGS.indexOf(ending);
  }

  private offsetOf(node: number, entry: number): number {
    return ((node - this.range.first) * KEPT + (entry % KEPT)) * FIELDS;
  }
}
