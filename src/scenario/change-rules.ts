import { InputError, within } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { msOf } from "../base/units.js";
import { changeFaults, channelOf, NO_FAULTS } from "../faults/changes.js";
import type { Change, FaultChange, Faults } from "../faults/changes.js";
import { FAULTS, longDelayMs, timedKeyIn, type Channel } from "../faults/list.js";
import { ANY_NODE, type NodeSet } from "../faults/node-set.js";
import type { CommonScenario, Experiment } from "./scenario.js";

/** Refuses changes that a scenario's protocol or model cannot honour, in a timeline and at run time alike. */
export class ChangeRules {
  private inserted = 0;

  private readonly scenario: CommonScenario;

  constructor(private readonly subject: Omit<Experiment, "plannedFaults" | "notices">) {
    this.scenario = subject.scenario;
  }

  /** Checks the scenario's own faults and timeline, and returns the faults in force after each entry. */
  checkPlan(): Faults[] {
    const { faults, timeline, rounds } = this.scenario;
    this.checkLinkDelays();
    const stages = [this.accept(NO_FAULTS, faults, "faults.")];
    timeline.forEach(({ round, ...change }, index) => {
      const place = `timeline (round ${round}): `;
      if (Object.keys(change).length === 0) throw new InputError(`${place}it changes nothing. Add a fault.`);
      stages.push(this.accept(stages[index], change, place));
    });
    return stages.filter(
      (_, index) => index === 0 || rounds === "unlimited" || timeline[index - 1].round < rounds,
    );
  }

  /** The faults after `change`. `place` leads the key in any error. */
  accept(before: Faults, change: Change, place = ""): Faults {
    const after = changeFaults(before, change);
    this.checkChannel(after, change, place);
    change.links?.forEach((rule, index) => {
      const rulePlace = `${place}links[${index}].`;
      if (Object.keys(rule).every((key) => ["from", "to", "both"].includes(key)))
        throw new InputError(`${place}links[${index}]: the rule has no fault. Add one, such as loss: 100%.`);

      this.nodesOf(rule.from, `${rulePlace}from`);
      this.nodesOf(rule.to, `${rulePlace}to`);
      this.checkChannel(channelOf(rule), rule, rulePlace);
    });
    this.checkDelays(after, place);
    if (change.crash !== undefined) this.nodesOf(change.crash.nodes, `${place}crash`);
    if (change.restart !== undefined) this.nodesOf(change.restart.nodes, `${place}restart`);
    for (const key of ["pause", "unpause"] as const)
      if (change[key] !== undefined) this.checkPause(change[key], place + key);
    if (change.partition !== undefined) this.checkPartition(change.partition, after, `${place}partition`);
    if (change.insert !== undefined) this.checkInsert(change.insert, `${place}insert`);
    return after;
  }

  private checkLinkDelays(): void {
    const longestMs = this.subject.mapDelayMs;
    const { period } = this.scenario;
    if (longestMs === 0) return;
    if (this.subject.delayObstacle !== null)
      throw new InputError(`topology.delay: ${this.subject.delayObstacle}`);
    if (longestMs > LIMITS.delayPeriods * msOf(period))
      throw new InputError(
        `topology.delay: the longest path takes ${Math.round(longestMs)}ms, over ${LIMITS.delayPeriods} periods of ${period}. Raise period.`,
      );
  }

  private checkChannel(channel: Channel, change: FaultChange, place: string): void {
    for (const fault of FAULTS) {
      const conflict = fault.conflict?.(channel, change) ?? null;
      if (conflict !== null) throw new InputError(place + conflict);
    }
    const [{ delayObstacle, replyObstacle }, timed] = [this.subject, timedKeyIn(channel)];
    const oneWay = (["requestLoss", "replyLoss"] as const).find((key) => change[key] !== undefined);
    if (replyObstacle !== null && oneWay !== undefined)
      throw new InputError(`${place}${oneWay}: ${replyObstacle}`);
    if (delayObstacle !== null && timed !== undefined)
      throw new InputError(`${place}${timed}: ${delayObstacle}`);
  }

  /** A link rule's delay comes on top of the one that all datagrams have, and of the topology's. */
  private checkDelays(faults: Faults, place: string): void {
    const { period } = this.scenario;
    const { traffic, mapDelayMs } = this.subject;
    const roomMs = LIMITS.delayPeriods * msOf(period) - longDelayMs(faults, traffic) - mapDelayMs;
    const rule = faults.links.findIndex((link) => longDelayMs(channelOf(link), traffic) > roomMs);
    if (roomMs >= 0 && rule < 0) return;
    const [prefix, channel] = roomMs < 0 ? ["", faults] : [`links[${rule}].`, channelOf(faults.links[rule])];
    const [longest] = FAULTS.flatMap(({ clock }) => clock ?? []).sort(
      (a, b) => b.longDelayMs(channel, traffic) - a.longDelayMs(channel, traffic),
    );
    const [key, verb] = longest.shortenedBy(channel, traffic);
    throw new InputError(
      `${place}${prefix}${key}: datagrams would be held for over ${LIMITS.delayPeriods} periods of ${period} in all. ${verb} it, or raise period.`,
    );
  }

  private checkPause(set: NodeSet, key: string): void {
    if (this.subject.delayObstacle !== null) throw new InputError(`${key}: ${this.subject.delayObstacle}`);
    this.nodesOf(set, key);
  }

  private checkPartition(set: NodeSet, after: Faults, key: string): void {
    if (this.nodesOf(set, key).length === this.scenario.nodes)
      throw new InputError(`${key}: that is every node, so nothing is cut. Name one side only.`);

    if (after.partitions.length > LIMITS.linkRules)
      throw new InputError(`${key}: ${LIMITS.linkRules} partitions are in force already. Heal them first.`);
  }

  private checkInsert(set: NodeSet, key: string): void {
    const { insertObstacle } = this.subject;
    if (insertObstacle !== null) throw new InputError(`${key}: ${insertObstacle}`);

    const inserted = this.inserted + (set === ANY_NODE ? 1 : this.nodesOf(set, key).length);
    if (inserted > LIMITS.insertedTracers)
      throw new InputError(
        `${key}: a run takes at most ${LIMITS.insertedTracers} inserted tracers. Insert fewer, or start a new run.`,
      );

    this.inserted = inserted;
  }

  private nodesOf(set: NodeSet, key: string): number[] {
    return within(key, () => this.subject.names.resolve(set));
  }
}
