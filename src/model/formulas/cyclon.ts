import type { CorrelationFormula, Loss, PairModel } from "../table.js";
import { dropProbability, swapTables, type Side } from "./shuffle.js";

/** The chance that a group of shared links outlasts each of the exchanges that its two holders take part in. */
interface Survival {
  /** Being contacted, which happens at random times. */
  readonly contactsInRound: number;
  readonly contactsUntilTurn: number;
  /** The turn of the node that links to the other, and the turn of that other. */
  readonly holdersTurn: number;
  readonly othersTurn: number;
}

function survival(links: number, select: number, { request: q, reply: r }: Loss): Survival {
  const unsent = (1 - select) ** links;
  // The holder's copies count for as long as they sit beside the link to the other node, here or elsewhere.
  const [allStay, allLeave] = [unsent * (1 - select), select ** (links + 1)];
  const contactRate = (1 - q) * (1 - allStay - (1 - r) * allLeave + (1 - unsent));
  return {
    contactsInRound: Math.exp(-contactRate),
    contactsUntilTurn: contactRate === 0 ? 1 : -Math.expm1(-contactRate) / contactRate,
    holdersTurn: q + (1 - q) * ((1 - r) * allStay + r + allLeave),
    othersTurn: 1 - (1 - q) * (1 - r) * (1 - unsent),
  };
}

/**
 * How alike Cyclon's partners are. A lost reply leaves two nodes with s − 1 links in common and a link to
 * each other, so they may meet again before those have scattered. K is how many are left when partners meet,
 * and ρ = E[K] / c. Lost replies create groups of j shared links (j = 1, 2) at the rate w a round, and contacts break
 * them up at the rate γ. With C carried over from the round before, and h and g the chances to outlast the two turns:
 *
 *     moment = C + w (1 − e^−γ) / γ        next C = (h · moment + w) g e^−γ
 *
 * This leaves out shared links that build on earlier ones, so it errs low, and much so when s is close to c.
 */
export class CyclonCorrelation implements CorrelationFormula {
  /** E[K] and E[K(K − 1)]. */
  private moments = [0, 0];
  /** The part of each that the next round inherits. */
  private readonly carried = [0, 0];

  constructor(
    private readonly cacheSize: number,
    private readonly exchangeSize: number,
  ) {}

  /** P_inx where a cache holds the share `uniform` of all links. */
  pInx(uniform: number): number {
    return Math.min(1, uniform + ((1 - uniform) * this.moments[0]) / this.cacheSize);
  }

  /** P_inx for partners that are known to share a link, which makes a recent lost reply likely. */
  pInxIfShared(uniform: number): number {
    const c = this.cacheSize;
    if (c === 1) return uniform;
    const [single, double] = [this.moments[0] / c, this.moments[1] / (c * (c - 1))];
    const bothShared = uniform ** 2 + 2 * uniform * (1 - uniform) * single + (1 - uniform) ** 2 * double;
    return Math.min(1, bothShared / this.pInx(uniform));
  }

  gossip(loss: Loss): void {
    const { cacheSize: c, exchangeSize: s, carried } = this;
    const lostReplies = (1 - loss.request) * loss.reply;
    this.moments = [s - 1, (s - 1) * (s - 2)].map((groups, index) => {
      const chances = survival(index + 1, s / c, loss);
      const { contactsInRound, contactsUntilTurn, holdersTurn, othersTurn } = chances;
      const created = (lostReplies * groups) / c;
      // The contacted node's turn comes within a round, and the initiator's a whole round later.
      const moment = carried[index] + created * contactsUntilTurn;
      carried[index] = (moment * holdersTurn + created) * contactsInRound * othersTurn;
      return moment;
    });
  }
}

function sides(c: number, s: number, pInx: number): [initiator: Side, contacted: Side] {
  const contacted = { select: s / c, drop: dropProbability(pInx, s / c) };
  // The link to the partner takes one of the initiator's s places, and can never come back in the reply.
  const initiator = {
    select: c === 1 ? 0 : (s - 1) / (c - 1),
    drop: (s * (1 - pInx)) / (s - (s - 1) * contacted.select * pInx),
  };
  return [initiator, contacted];
}

/** The tables are for a link to a third node; `publisher` covers the exchanges with the node it points to. */
export const cyclonModel: PairModel = {
  source: "formula",
  correlation: (c, s) => new CyclonCorrelation(c, s),
  transitions({ cacheSize: c, exchangeSize: s, pInx, pInxIfShared = pInx }) {
    const [initiator, contacted] = sides(c, s, pInx);
    const usual = swapTables(initiator, contacted);
    const shared = swapTables(...sides(c, s, pInxIfShared));
    return {
      pSelect: contacted.select,
      pDrop: contacted.drop,
      complete: usual.complete.with(0b11, shared.complete[0b11]),
      requestOnly: usual.requestOnly.with(0b11, shared.requestOnly[0b11]),
      publisher: { contacted: 1 / c, givenUp: { answered: initiator.drop, unanswered: 0 }, accepted: 1 },
    };
  },
};
