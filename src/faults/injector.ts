import { RandomStream, trialKey, type Seeded, type StreamKey } from "../base/random.js";
import type { LinkTable } from "../topology/link-table.js";
import { channelOf, type Faults, type LinkRule } from "./changes.js";
import type { Passage, Traffic } from "./fault.js";
import { IN_ORDER_MET, keysInUse, type Channel, type FaultDrop } from "./list.js";
import type { NodeNames } from "./node-set.js";
import { rate } from "./rate.js";
import { UplinkQueues, type LinkFilter, type UplinkQueue } from "./uplink-queues.js";

export type Decision = Passage<FaultDrop | "link" | "partition">;
type Impairment = (passage: Decision, random: RandomStream, queue: UplinkQueue) => void;

/** The nodes and links that datagrams travel between. */
export interface FaultyNetwork {
  readonly names: NodeNames;
  readonly traffic: Traffic;
  /** The delay and loss from a topology file, which act as one more link rule. */
  readonly linkTable: LinkTable | null;
}

/** The channel that all datagrams cross, or that of a link rule. */
interface PlacedChannel {
  readonly channel: Channel;
  /** Names its random streams. */
  readonly place: string;
  /** Equal for channels that share a queue across a change, even if a rule has moved in the list. */
  readonly key: string;
  readonly covers: LinkFilter;
}

interface InjectorStage {
  readonly impair: Impairment;
  readonly requestKey: StreamKey;
  readonly replyKey: StreamKey;
  readonly covers: LinkFilter;
  readonly queue: UplinkQueue;
  /** What a rule loses is counted as the link's. The overflow of its queue keeps its own line. */
  readonly dropsAsLink: boolean;
}

/** Decides what becomes of each datagram. Its random draws depend on the seed and the exchange, never on the clock. */
export class Injector {
  private stages: InjectorStage[] = [];
  private partitions: Uint8Array[] = [];
  /** The impairments, by place and settings. They outlast changes to other faults, because one may remember earlier datagrams. */
  private impairments = new Map<string, Impairment>();
  private readonly queues = new UplinkQueues();
  private readonly random = new RandomStream();
  private readonly passage: Decision = {
    from: 0,
    to: 0,
    isRequest: true,
    bytes: 0,
    fragmentOf: null,
    sentAtMs: 0,
    leavesAtMs: 0,
    dropped: null,
    damagedAt: null,
    duplicated: false,
    reordered: false,
    delayMs: 0,
  };

  constructor(
    private readonly network: FaultyNetwork,
    private readonly seeded: Seeded,
    private readonly trial: number,
  ) {}

  set(faults: Faults): void {
    const { names } = this.network;
    const earlier = this.impairments;
    this.impairments = new Map();
    this.partitions = faults.partitions.map((set) => names.members(set));
    const channels: PlacedChannel[] = [
      { channel: faults, place: "all", key: JSON.stringify([rate.isOn(faults)]), covers: null },
      ...faults.links.map((rule, index) => this.placedRule(rule, index)),
    ];
    // The injector has no clock, so the time of the latest datagram stands for the present.
    const queues = this.queues.replace(channels, this.passage.sentAtMs);
    const [ofAll, ...ofRules] = channels.map((each, index) => this.stagesOf(each, queues[index], earlier));
    this.stages = [...ofAll, ...this.tableStages(queues[0]), ...ofRules.flat()];
  }

  separates(from: number, to: number): boolean {
    for (const side of this.partitions) if (side[from] !== side[to]) return true;
    return false;
  }

  /** `round` is the one that the exchange began in. The answer is valid until the next call. */
  decide(
    from: number,
    to: number,
    isRequest: boolean,
    round: number,
    bytes: number,
    nowMs: number,
  ): Readonly<Decision> {
    return this.pass(from, to, isRequest, bytes, nowMs, isRequest ? from : to, round);
  }

  /** Decides for a workload whose nodes send any number of datagrams. `serial` counts those of the sender. */
  decideMessage(
    from: number,
    to: number,
    isRequest: boolean,
    serial: number,
    bytes: number,
    nowMs: number,
    fragmentOf: number | null = null,
  ): Readonly<Decision> {
    return this.pass(from, to, isRequest, bytes, nowMs, from, serial, fragmentOf);
  }

  /** The decision that no fault has touched. */
  spare(from: number, to: number, isRequest: boolean, bytes: number, nowMs: number): Decision {
    const { passage } = this;
    passage.from = from;
    passage.to = to;
    passage.isRequest = isRequest;
    passage.bytes = bytes;
    passage.fragmentOf = null;
    passage.sentAtMs = nowMs;
    passage.leavesAtMs = nowMs;
    passage.dropped = passage.damagedAt = null;
    passage.duplicated = passage.reordered = false;
    passage.delayMs = 0;
    return passage;
  }

  /** `owner` and `number` name the datagram's random streams. */
  private pass(
    from: number,
    to: number,
    isRequest: boolean,
    bytes: number,
    nowMs: number,
    owner: number,
    number: number,
    fragmentOf: number | null = null,
  ): Readonly<Decision> {
    const passage = this.spare(from, to, isRequest, bytes, nowMs);
    passage.fragmentOf = fragmentOf;
    if (this.separates(from, to)) passage.dropped = "partition";
    for (const { impair, requestKey, replyKey, covers, queue, dropsAsLink } of this.stages) {
      if (passage.dropped !== null) break;
      if (covers !== null && !covers(from, to)) continue;
      impair(passage, this.random.seek(isRequest ? requestKey : replyKey, owner, number), queue);
      if (dropsAsLink && passage.dropped !== null) passage.dropped = "link";
    }
    if (passage.dropped === null) this.queues.waitForDraining(passage);
    return passage;
  }

  private placedRule(rule: LinkRule, index: number): PlacedChannel {
    const sources = this.network.names.members(rule.from);
    const targets = this.network.names.members(rule.to);
    const oneWay = (from: number, to: number): boolean => sources[from] === 1 && targets[to] === 1;
    const channel = channelOf(rule);
    return {
      channel,
      place: `link ${index}`,
      key: JSON.stringify([rate.isOn(channel), rule.from, rule.to, rule.both]),
      covers: rule.both ? (from, to) => oneWay(from, to) || oneWay(to, from) : oneWay,
    };
  }

  private tableStages(queue: UplinkQueue): InjectorStage[] {
    const table = this.network.linkTable;
    if (table === null) return [];
    const impair: Impairment = (passage, random) => {
      const { delaysMs, losses } = passage.isRequest ? table.requests : table.replies;
      table.checkWay?.(passage.from, passage.to, passage.isRequest);
      const entry = table.entry(passage.from, passage.to);
      if (table.hasLoss && random.chance(losses[entry])) passage.dropped = "link";
      else passage.delayMs += delaysMs[entry];
    };
    return [{ impair, ...this.keysOf("link table"), covers: null, queue, dropsAsLink: true }];
  }

  private keysOf(name: string): Pick<InjectorStage, "requestKey" | "replyKey"> {
    const keyOf = (kind: string): StreamKey => trialKey(this.seeded, this.trial, `${name} ${kind}`);
    return { requestKey: keyOf("request"), replyKey: keyOf("reply") };
  }

  private stagesOf(
    { channel, place, covers }: PlacedChannel,
    queue: UplinkQueue,
    earlier: ReadonlyMap<string, Impairment>,
  ): InjectorStage[] {
    return IN_ORDER_MET.filter((fault) => fault.isOn(channel)).map((fault) => {
      const name = `${fault.name} ${place}`;
      const identity = JSON.stringify([name, keysInUse(fault, channel).map((key) => [key, channel[key]])]);
      const impair = earlier.get(identity) ?? fault.impairment(channel, this.network.traffic);
      this.impairments.set(identity, impair);
      const dropsAsLink = covers !== null && fault.clock === null;
      return { impair, ...this.keysOf(name), covers, queue, dropsAsLink };
    });
  }
}
