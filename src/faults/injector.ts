import { streamKey, type StreamKey } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import { burstLoss } from "./burst-loss.js";
import { corrupt } from "./corrupt.js";
import { delay } from "./delay.js";
import { duplicate } from "./duplicate.js";
import type { Fault, Impairment, Passage } from "./fault.js";
import { loss } from "./loss.js";
import type { NodeNames } from "./node-set.js";
import { channelOf, type Channel, type Faults } from "./settings.js";

/** In the order in which a datagram meets them. */
const FAULTS: Record<string, Fault> = { loss, burstLoss, corrupt, duplicate, delay };

interface Stage {
  readonly impair: Impairment;
  readonly requestKey: StreamKey;
  readonly replyKey: StreamKey;
  /** Null for the channel that all datagrams cross. */
  readonly covers: ((from: number, to: number) => boolean) | null;
}

/** Decides what becomes of each datagram. A decision depends on the seed and the exchange, never on the clock. */
export class Injector {
  private stages: Stage[] = [];
  private partitions: Uint8Array[] = [];
  /** Kept across changes to other settings, because burst loss remembers the state of its links. */
  private bursts = new Map<string, Impairment | null>();
  private readonly random = new RandomStream();
  private readonly passage: Passage = {
    from: 0,
    to: 0,
    isRequest: true,
    dropped: null,
    corruptAt: null,
    duplicated: false,
    reordered: false,
    delayMs: 0,
  };

  constructor(
    private readonly names: NodeNames,
    private readonly seed: number,
    private readonly trial: number,
  ) {}

  set(faults: Faults): void {
    const earlierBursts = this.bursts;
    this.bursts = new Map();
    this.partitions = faults.partitions.map((set) => this.names.members(set));
    const ruleStages = faults.links.flatMap((rule, index) => {
      const [sources, targets] = [this.names.members(rule.from), this.names.members(rule.to)];
      const oneWay = (from: number, to: number): boolean => sources[from] === 1 && targets[to] === 1;
      const covers = rule.both ? (from: number, to: number) => oneWay(from, to) || oneWay(to, from) : oneWay;
      return this.stagesOf(channelOf(rule), `link ${index}`, covers, earlierBursts);
    });
    this.stages = [...this.stagesOf(faults, "all", null, earlierBursts), ...ruleStages];
  }

  separates(from: number, to: number): boolean {
    for (const side of this.partitions) if (side[from] !== side[to]) return true;
    return false;
  }

  /** `round` is the one that the exchange began in. The answer is valid until the next call. */
  decide(from: number, to: number, isRequest: boolean, round: number): Readonly<Passage> {
    const { passage } = this;
    passage.from = from;
    passage.to = to;
    passage.isRequest = isRequest;
    passage.dropped = this.separates(from, to) ? "partition" : null;
    passage.corruptAt = null;
    passage.duplicated = passage.reordered = false;
    passage.delayMs = 0;
    for (const { impair, requestKey, replyKey, covers } of this.stages) {
      if (passage.dropped !== null) break;
      if (covers !== null && !covers(from, to)) continue;
      impair(passage, this.random.seek(isRequest ? requestKey : replyKey, isRequest ? from : to, round));
      if (covers !== null && passage.dropped !== null) passage.dropped = "link";
    }
    return passage;
  }

  private stagesOf(
    channel: Channel,
    place: string,
    covers: Stage["covers"],
    earlierBursts: ReadonlyMap<string, Impairment | null>,
  ): Stage[] {
    const burstName = `${place} ${JSON.stringify(channel.burstLoss)}`;
    const burst = earlierBursts.get(burstName) ?? burstLoss(channel);
    this.bursts.set(burstName, burst);
    return Object.entries(FAULTS).flatMap(([name, fault]) => {
      const impair = fault === burstLoss ? burst : fault(channel);
      const keyOf = (kind: string): StreamKey => streamKey(this.seed, this.trial, `${name} ${place} ${kind}`);
      return impair === null
        ? []
        : { impair, requestKey: keyOf("request"), replyKey: keyOf("reply"), covers };
    });
  }
}
