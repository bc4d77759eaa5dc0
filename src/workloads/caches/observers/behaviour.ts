import { recordOf } from "../../../base/records.js";
import { zeros } from "../../../base/totals.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import { boundedShare } from "../../../model/table.js";
import { addShare, MOST_PLACES, noShares, roundsPerGroup } from "../../../verdict/outliers.js";
import type { GroupCounts } from "../../../verdict/outliers.js";
import { countOrder, MOST_TRAITS, needsOrder, TRAITS } from "../../../verdict/trait-findings.js";
import type { OrderCounts, TraitCounts } from "../../../verdict/trait-findings.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { nodeIn, type ExchangeObserver, type Incident } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import { itemStates, type Choices, type ItemChoice, type ItemStates } from "./item-states.js";
import { hasPeer } from "./turn-counter.js";

/** What a node chooses. Each is a share: of its turns, or of the items that an update finds in some state. */
export const CHOICES = ["turns", "sends", "keeps", "evictsSent", "evictsOther"] as const;
export type Choice = (typeof CHOICES)[number];

export interface ChoiceCounts extends Record<Role, Record<"nodes" | "rounds", GroupCounts>> {
  readonly traits: TraitCounts;
}

/** What a protocol's operations did, beside what its reference's would have. Those of workers and trials add up. */
export interface ProtocolBehaviour extends Record<Choice, ChoiceCounts> {
  /** By node: how often a watched node chose it as its partner. */
  readonly contacts: number[];
  /** The trials that an earlier release stored lack it. */
  readonly order?: OrderCounts;
}

/** The most groups of each kind. Only the first nodes of a larger run are watched, and the first items told apart. */
const MOST_GROUPS = { ...MOST_PLACES, ...MOST_TRAITS };
/** Pairs of a node and an item whose time of arrival is kept, at two bytes each. */
const MOST_PAIRS = 2 ** 24;
const NO_LINKS: readonly number[] = [];

/** The exchanges of a trial whose items are told apart by their traits, which costs more than all other counts. */
const TRAIT_EXCHANGES = 5000;

/** Traits are counted in one of so many rounds at each node, and so at least twice in a run with an end. */
export function traitsEvery({ scenario, rounds }: CacheExperiment): number {
  const most = rounds === Infinity ? 16 : Math.max(16, Math.floor(rounds / 2));
  return Math.min(most, Math.ceil((scenario.nodes * rounds) / TRAIT_EXCHANGES));
}

/** Counts what a protocol under test does with each item, so that a disagreement can be put in its own words. */
export class BehaviourCounter implements ExchangeObserver {
  readonly counts: Required<ProtocolBehaviour> = {
    ...recordOf(CHOICES, () => ({
      initiator: { nodes: noShares(), rounds: noShares() },
      contacted: { nodes: noShares(), rounds: noShares() },
      traits: recordOf(TRAITS, noShares),
    })),
    contacts: [],
    order: { pairs: 0, swapped: 0 },
  };
  private readonly watchedNodes: number;
  private readonly traitsEvery: number;
  private readonly roundsPerGroup: number;
  /** By node: its updates so far. By node and item: the update that brought it. */
  private readonly updates: Int32Array;
  private readonly arrivals: Uint16Array;
  /** The cache that is being updated, as it was. */
  private before: Int32Array | null = null;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly population: Population,
  ) {
    const { itemIds } = experiment.cacheShape;
    const { first, end } = population.range;
    this.watchedNodes = Math.min(MOST_GROUPS.nodes, Math.ceil(MOST_PAIRS / itemIds));
    this.counts.contacts.push(...zeros(Math.min(experiment.scenario.nodes, this.watchedNodes)));
    this.traitsEvery = traitsEvery(experiment);
    this.roundsPerGroup = roundsPerGroup(experiment.rounds);
    this.updates = new Int32Array(Math.max(0, Math.min(end, this.watchedNodes) - first));
    this.arrivals = new Uint16Array(this.updates.length * itemIds);
  }

  requested(exchange: Exchange, request: ItemBatch): void {
    if (exchange.initiator >= this.watchedNodes) return;
    this.add(this.counts.turns, exchange, "initiator", 1, 1, 1);
    if (exchange.peer < this.watchedNodes) this.counts.contacts[exchange.peer]++;
    this.states.before(this.population.cacheOf(exchange.initiator), request, null, this.linksOf(exchange));
    this.countSent(exchange, "initiator");
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident !== "noPeer" || exchange.initiator >= this.watchedNodes) return;
    if (hasPeer(this.experiment, this.population, exchange.initiator))
      this.add(this.counts.turns, exchange, "initiator", 0, 1, 1);
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    const node = nodeIn(exchange, role);
    if (node >= this.watchedNodes) return;
    const cache = this.population.cacheOf(node);
    this.states.before(cache, sent, received, this.linksOf(exchange));
    this.before = needsOrder(this.counts.order) ? cache.slots.slice(0, cache.size) : null;
  }

  updated(exchange: Exchange, role: Role): void {
    const node = nodeIn(exchange, role);
    if (node >= this.watchedNodes) return;
    const { states, population, experiment } = this;
    const cache = population.cacheOf(node);
    states.after(cache);
    if (this.before !== null) countOrder(this.counts.order, this.before, cache.slots.subarray(0, cache.size));
    if (role === "contacted") this.countSent(exchange, role);

    const held = states.held();
    const { keeps, evictsSent, evictsOther } = states.counts;
    const empty = cache.capacity - held;
    const chances = experiment.reference?.steps?.update({
      held,
      empty,
      fresh: keeps.open,
      spare: evictsSent.open,
    });
    const ofOthers = chances?.victims === "any" ? chances.evict : 0;
    this.count("keeps", this.counts.keeps, keeps, exchange, role, chances?.keep);
    this.count("evictsSent", this.counts.evictsSent, evictsSent, exchange, role, chances?.evict);
    this.count("evictsOther", this.counts.evictsOther, evictsOther, exchange, role, ofOthers);

    const index = node - population.range.first;
    states.stampFresh(this.arrivals, index * experiment.cacheShape.itemIds, ++this.updates[index]);
  }

  private get states(): ItemStates {
    return itemStates(this.experiment.cacheShape);
  }

  /** The links to the two sides have rules of their own. */
  private linksOf({ initiator, peer }: Exchange): readonly number[] {
    return this.experiment.protocol.items === "nodes" ? [initiator, peer] : NO_LINKS;
  }

  private countSent(exchange: Exchange, role: Role): void {
    const { reference, scenario } = this.experiment;
    const sends = reference?.steps?.sends[role === "initiator" ? "request" : "reply"] ?? false;
    const chance = sends ? boundedShare(scenario.exchangeSize, this.states.held()) : 0;
    this.count("sends", this.counts.sends, this.states.counts.sends, exchange, role, chance);
  }

  /** The caller looks up `counts` and the choices, since a key that varies is slow here. */
  private count(
    choice: ItemChoice,
    counts: ChoiceCounts,
    { open, made }: Choices,
    exchange: Exchange,
    role: Role,
    chance = 0,
  ): void {
    this.add(counts, exchange, role, made, chance * open, open);
    const index = nodeIn(exchange, role) - this.population.range.first;
    // Where the reference leaves no choice, each exception counts, since there may be few.
    const isException = this.experiment.reference?.steps !== undefined && Number.isInteger(chance);
    if (made > 0 && made < open && (isException || (index + exchange.round) % this.traitsEvery === 0))
      this.countTraits(choice, index, made / open);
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
    const { nodes, rounds } = role === "initiator" ? counts.initiator : counts.contacted;
    addShare(nodes, nodeIn(exchange, role), observed, expected, of);
    if (group < MOST_GROUPS.rounds) addShare(rounds, group, observed, expected, of);
  }

  private countTraits(choice: ItemChoice, index: number, share: number): void {
    const { traits } = this.counts[choice];
    const { items: ordinary = Infinity } = this.experiment.scenario;
    const row = index * this.experiment.cacheShape.itemIds;
    const now = this.updates[index];
    this.states.each(choice, (item, place, made) => {
      // All tracers share group 0.
      if (item >= ordinary || item < MOST_GROUPS.items)
        addShare(traits.item, item >= ordinary ? 0 : item + 1, made, share, 1);
      addShare(choice === "keeps" ? traits.message : traits.cache, place, made, share, 1);
      if (choice === "keeps") return;
      const tenure = (now - this.arrivals[row + item]) & 0xffff;
      addShare(traits.tenure, Math.min(MOST_GROUPS.tenure, tenure), made, share, 1);
    });
  }
}
