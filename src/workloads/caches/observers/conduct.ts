import { recordOf } from "../../../base/records.js";
import { zeros } from "../../../base/totals.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import { boundedShare } from "../../../model/table.js";
import { addShare, MOST_PLACES, noShares, roundsPerGroup } from "../../../verdict/outliers.js";
import type { GroupCounts } from "../../../verdict/outliers.js";
import type { Cache } from "../cache/cache.js";
import { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { nodeIn, type ExchangeObserver, type Incident } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import { hasPeer } from "./turn-counter.js";

/** What a node chooses. Each is a share: of its turns, or of the items that an update finds in some state. */
export const CHOICES = ["turns", "sends", "keeps", "evictsSent", "evictsOther"] as const;
export type Choice = (typeof CHOICES)[number];

/** What a protocol may tell items apart by, although the model does not. The plainest comes first. */
export const TRAITS = ["item", "message", "tenure", "cache"] as const;
export type Trait = (typeof TRAITS)[number];

export interface ChoiceCounts extends Record<Role, Record<"nodes" | "rounds", GroupCounts>> {
  /** Over the updates that did it to some items only, against an even draw of as many. */
  readonly traits: Record<Trait, GroupCounts>;
}

/** What a protocol's operations did, beside what its reference's would have. Those of workers and trials add up. */
export interface Conduct extends Record<Choice, ChoiceCounts> {
  /** By node: how often a watched node chose it as its partner. */
  readonly contacts: number[];
}

/** The most groups of each kind. Only the first nodes of a larger run are watched, and the first items told apart. */
const MOST_GROUPS = { ...MOST_PLACES, items: 5000, tenure: 8 };
/** Pairs of a node and an item whose time of arrival is kept, at two bytes each. */
const MOST_PAIRS = 2 ** 24;
const SHORT_ARRAY = 8192;

/** The exchanges of a trial whose items are told apart by their traits, which costs more than all other counts. */
const TRAIT_EXCHANGES = 5000;

/** Traits are counted in one of so many rounds at each node. */
export function traitsEvery({ scenario, rounds }: CacheExperiment): number {
  return Math.min(16, Math.ceil((scenario.nodes * rounds) / TRAIT_EXCHANGES));
}

/** The bits of an item's state in one update. */
const [HELD, SENT, RECEIVED, KEPT] = [1, 2, 4, 8];
const STATES = Array.from({ length: 16 }, (_, state) => state);
const isSpare = (state: number): boolean => (state & (HELD | SENT | RECEIVED)) === (HELD | SENT);

/** By state: 1 if the choice was open for such an item, 2 if it was made, and else 0. */
const outcomes = (isOpen: (state: number) => boolean, isMade: (state: number) => boolean): number[] =>
  STATES.map((state) => (isOpen(state) ? 1 + Number(isMade(state)) : 0));
const OUTCOMES = {
  sends: outcomes(
    (state) => (state & HELD) !== 0,
    (state) => (state & SENT) !== 0,
  ),
  keeps: outcomes(
    (state) => (state & (HELD | RECEIVED)) === RECEIVED,
    (state) => (state & KEPT) !== 0,
  ),
  evictsSent: outcomes(isSpare, (state) => (state & KEPT) === 0),
  evictsOther: outcomes(
    (state) => (state & HELD) !== 0 && !isSpare(state),
    (state) => (state & KEPT) === 0,
  ),
};

/** Counts what a protocol under test does with each item, so that a disagreement can be put in its own words. */
export class ConductCounter implements ExchangeObserver {
  readonly counts: Conduct = {
    ...recordOf(CHOICES, () => ({
      initiator: { nodes: noShares(), rounds: noShares() },
      contacted: { nodes: noShares(), rounds: noShares() },
      traits: recordOf(TRAITS, noShares),
    })),
    contacts: [],
  };
  private readonly watchedNodes: number;
  private readonly traitsEvery: number;
  private readonly roundsPerGroup: number;
  private readonly states: Uint8Array;
  private readonly byState = new Int32Array(STATES.length);
  /** The cache and the two messages, as they were before the update. */
  private readonly lists: Record<"held" | "sent" | "received", ItemBatch>;
  /** By node: its updates so far. By node and item: the update that brought it. */
  private readonly updates: Int32Array;
  private readonly arrivals: Uint16Array;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly population: Population,
  ) {
    const { itemIds, cacheSize } = experiment.cacheShape;
    const { first, end } = population.range;
    this.watchedNodes = Math.min(MOST_GROUPS.nodes, Math.ceil(MOST_PAIRS / itemIds));
    this.counts.contacts.push(...zeros(Math.min(experiment.scenario.nodes, this.watchedNodes)));
    this.traitsEvery = traitsEvery(experiment);
    this.roundsPerGroup = roundsPerGroup(experiment.rounds);
    this.states = new Uint8Array(itemIds);
    this.lists = recordOf(["held", "sent", "received"], () => new ItemBatch(cacheSize + 1, false));
    this.updates = new Int32Array(Math.max(0, Math.min(end, this.watchedNodes) - first));
    this.arrivals = new Uint16Array(this.updates.length * itemIds);
  }

  requested(exchange: Exchange, request: ItemBatch): void {
    if (exchange.initiator >= this.watchedNodes) return;
    this.add(this.counts.turns, exchange, "initiator", 1, 1, 1);
    if (exchange.peer < this.watchedNodes) this.counts.contacts[exchange.peer]++;
    this.remember(exchange.initiator, request, null);
    this.sortItems(exchange, null);
    this.countSent(exchange, "initiator");
    this.clearStates();
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident !== "noPeer" || exchange.initiator >= this.watchedNodes) return;
    if (hasPeer(this.experiment, this.population, exchange.initiator))
      this.add(this.counts.turns, exchange, "initiator", 0, 1, 1);
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    if (nodeIn(exchange, role) < this.watchedNodes) this.remember(nodeIn(exchange, role), sent, received);
  }

  updated(exchange: Exchange, role: Role): void {
    const node = nodeIn(exchange, role);
    if (node >= this.watchedNodes) return;
    const cache = this.population.cacheOf(node);
    this.sortItems(exchange, cache);
    if (role === "contacted") this.countSent(exchange, role);

    const held = this.lists.held.length;
    const [fresh, spare] = [this.total(OUTCOMES.keeps, 1), this.total(OUTCOMES.evictsSent, 1)];
    const chances = this.experiment.reference?.steps?.update({
      held,
      empty: cache.capacity - held,
      fresh,
      spare,
    });
    this.count("keeps", exchange, role, chances?.keep);
    this.count("evictsSent", exchange, role, chances?.evict);
    this.count("evictsOther", exchange, role, chances?.victims === "any" ? chances.evict : 0);

    const { states, arrivals } = this;
    const index = node - this.population.range.first;
    const now = ++this.updates[index];
    const { items, length } = this.lists.received;
    for (let place = 0; place < length; place++)
      if ((states[items[place]] & HELD) === 0) arrivals[index * states.length + items[place]] = now;
    this.clearStates();
  }

  private remember(node: number, sent: ItemBatch, received: ItemBatch | null): void {
    const { lists } = this;
    const { slots, size } = this.population.cacheOf(node);
    lists.held.items.set(slots);
    lists.sent.items.set(sent.items);
    if (received !== null) lists.received.items.set(received.items);
    [lists.held.length, lists.sent.length, lists.received.length] = [
      size,
      sent.length,
      received?.length ?? 0,
    ];
  }

  /** Gives each item its state, and counts the items in each. */
  private sortItems({ initiator, peer }: Exchange, after: Cache | null): void {
    const { states, byState } = this;
    const { held, sent, received } = this.lists;
    for (let place = 0; place < held.length; place++) states[held.items[place]] = HELD;
    for (let place = 0; place < sent.length; place++) states[sent.items[place]] |= SENT;
    for (let place = 0; place < received.length; place++) states[received.items[place]] |= RECEIVED;
    for (let slot = 0; after !== null && slot < after.size; slot++) states[after.slots[slot]] |= KEPT;
    // The links to the two sides have rules of their own.
    if (this.experiment.protocol.items === "nodes") states[initiator] = states[peer] = 0;

    byState.fill(0);
    for (let place = 0; place < held.length; place++) byState[states[held.items[place]]]++;
    for (let place = 0; place < received.length; place++) {
      const state = states[received.items[place]];
      byState[state] += ~state & HELD;
    }
  }

  private clearStates(): void {
    // Filling a short array beats three loops.
    if (this.states.length <= SHORT_ARRAY) return void this.states.fill(0);
    for (const { items, length } of Object.values(this.lists))
      for (let place = 0; place < length; place++) this.states[items[place]] = 0;
  }

  /** The items whose outcome is `least` or more. */
  private total(outcomes: readonly number[], least: 1 | 2): number {
    let total = 0;
    for (let state = 0; state < outcomes.length; state++)
      if (outcomes[state] >= least) total += this.byState[state];
    return total;
  }

  private countSent(exchange: Exchange, role: Role): void {
    const { reference, scenario } = this.experiment;
    const sends = reference?.steps?.sends[role === "initiator" ? "request" : "reply"] ?? false;
    this.count(
      "sends",
      exchange,
      role,
      sends ? boundedShare(scenario.exchangeSize, this.lists.held.length) : 0,
    );
  }

  private count(choice: keyof typeof OUTCOMES, exchange: Exchange, role: Role, chance = 0): void {
    const of = this.total(OUTCOMES[choice], 1);
    const observed = this.total(OUTCOMES[choice], 2);
    this.add(this.counts[choice], exchange, role, observed, chance * of, of);
    const index = nodeIn(exchange, role) - this.population.range.first;
    // Where the reference leaves no choice, each exception counts, since there may be few.
    const isException = this.experiment.reference?.steps !== undefined && Number.isInteger(chance);
    if (observed > 0 && observed < of && (isException || (index + exchange.round) % this.traitsEvery === 0))
      this.countTraits(choice, index, observed / of);
  }

  private add(
    counts: ChoiceCounts,
    exchange: Exchange,
    role: Role,
    observed: number,
    expected: number,
    of: number,
  ): void {
    const group = Math.floor(exchange.round / this.roundsPerGroup);
    addShare(counts[role].nodes, nodeIn(exchange, role), observed, expected, of);
    if (group < MOST_GROUPS.rounds) addShare(counts[role].rounds, group, observed, expected, of);
  }

  private countTraits(choice: keyof typeof OUTCOMES, index: number, share: number): void {
    const { states, arrivals } = this;
    const { traits } = this.counts[choice];
    const { items: ordinary = Infinity } = this.experiment.scenario;
    const { items, length } = choice === "keeps" ? this.lists.received : this.lists.held;
    for (let place = 0; place < length; place++) {
      const item = items[place];
      const made = OUTCOMES[choice][states[item]] - 1;
      if (made < 0) continue;
      // All tracers share group 0.
      if (item >= ordinary || item < MOST_GROUPS.items)
        addShare(traits.item, item >= ordinary ? 0 : item + 1, made, share, 1);
      addShare(choice === "keeps" ? traits.message : traits.cache, place, made, share, 1);
      if (choice === "keeps") continue;
      const tenure = (this.updates[index] - arrivals[index * states.length + item]) & 0xffff;
      addShare(traits.tenure, Math.min(MOST_GROUPS.tenure, tenure), made, share, 1);
    }
  }
}
