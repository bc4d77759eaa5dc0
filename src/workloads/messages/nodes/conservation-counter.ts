import { addInto, ascending } from "../../../base/totals.js";
import { cacheScan } from "../../../collector/cache-scan.js";
import type { ItemRound } from "../../../collector/census.js";
import type { ReportedItems } from "../../../collector/reported-items.js";
import { itemsInCell, type ConservedCounts, type Tally, type Violation } from "../../../collector/tally.js";
import type { ModelledExperiment } from "../../../model/experiment.js";
import { brokenCells, forbiddenCells } from "../../../verdict/checks/conservation.js";
import { addShare, MOST_PLACES, noShares, roundsPerGroup } from "../../../verdict/outliers.js";
import type { GroupCounts } from "../../../verdict/outliers.js";

/** By node and by group of rounds: the undisturbed exchanges, and as `observed` those that broke conservation. */
export interface Breaches extends Record<"nodes" | "rounds", GroupCounts> {
  /** The pair counts of those between full caches. */
  readonly pairs: number[];
}

export const noBreaches = (): Breaches => ({ nodes: noShares(), rounds: noShares(), pairs: [] });

export interface ExchangeSide {
  readonly node: number;
  readonly before: Int32Array;
  readonly after: Int32Array;
}

/** Holds exchanges that nothing disturbed against what the model rules out. A subclass finds them. */
export class ConservationCounter {
  protected readonly breaches = noBreaches();
  private counts: ConservedCounts = { exchanges: 0, forbidden: 0 };
  private violation: Violation | undefined;
  private hasFoundViolation = false;
  private readonly cells: readonly number[];

  constructor(
    protected readonly experiment: ModelledExperiment,
    protected readonly items: ReportedItems,
    private readonly trial: number,
  ) {
    this.cells = forbiddenCells(experiment.model, experiment.scenario).completed;
  }

  /** What the result may rest on. */
  get sureBreaches(): Breaches {
    return this.breaches;
  }

  /** The counts since the last call, and once the first violation. */
  take(): Pick<Tally, "conserved"> & Pick<ItemRound, "violation"> {
    const { counts: conserved, violation } = this;
    [this.counts, this.violation] = [{ exchanges: 0, forbidden: 0 }, undefined];
    return { conserved, violation };
  }

  /** `sides` are the initiator, and then the node that it contacted. */
  protected judge(round: number, sides: readonly ExchangeSide[]): void {
    const { scenario, topology, rounds } = this.experiment;
    const [a, b] = sides;
    const caches = [b.after, a.after, b.before, a.before];
    const room = {
      ...this.items.bounds,
      cacheSize: 2 ** Math.ceil(Math.log2(Math.max(1, ...caches.map(({ length }) => length)))),
    };
    const [pairs] = cacheScan(room).countCells(caches, [], Infinity);
    const areFull = sides.every(({ before }) => before.length === scenario.cacheSize);
    const broken = brokenCells(this.cells, pairs, areFull);
    if (areFull) addInto(this.breaches.pairs, pairs);
    this.counts.exchanges++;
    for (const cell of broken) this.counts.forbidden += pairs[cell];
    const isBroken = Number(broken.length > 0);
    const group = Math.floor(round / roundsPerGroup(rounds));
    for (const { node } of sides)
      if (node < MOST_PLACES.nodes) addShare(this.breaches.nodes, node, isBroken, 0, 1);
    if (group < MOST_PLACES.rounds) addShare(this.breaches.rounds, group, isBroken, 0, 1);
    if (broken.length === 0 || this.hasFoundViolation) return;

    this.hasFoundViolation = true;
    const [initiator, contacted] = [a, b].map(({ node, before, after }) => ({
      ...{ node: topology.idOf(node), before: ascending(before) },
      ...{ received: null, after: ascending(after) },
    }));
    const [item] = itemsInCell({ initiator, contacted }, broken[0]);
    this.violation = { trial: this.trial, round, item, isReplyLost: false, initiator, contacted };
  }
}
