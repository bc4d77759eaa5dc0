import * as z from "zod";
import { ratio, sum } from "../../base/totals.js";
import { capitalised, counted, grouped, percent, significant } from "../../base/words.js";
import { joinBases, type Basis } from "../../collector/basis.js";
import type { RunOutcome } from "../../results/run-results.js";
import type { Evidence } from "../../verdict/item-opinion.js";
import { overloadSentence, type Overload } from "../../verdict/overload.js";
import type { Totals } from "../../verdict/overload.js";
import type { MessageRound } from "../messages/nodes/recorder.js";
import { messageResultSchema, type MessageResult } from "../messages/results/result.js";
import { MessageResults } from "../messages/results/result-builder.js";
import type { MessageAssessment } from "../messages/results/result-builder.js";
import type { KernelDrops } from "./namespace.js";
import { MTU, type ExternalExperiment } from "./open.js";
import type { Ipv6Packets } from "./relay.js";

/** A trial's counts so far. */
export interface ExternalCounts {
  readonly drops: KernelDrops;
  /** Under a model: the packets that nodes got, and those around which they printed their items. */
  readonly arrivals: { readonly all: number; readonly followed: number };
}

export interface ExternalEnd extends ExternalCounts {
  /** By subject. */
  readonly notices: Readonly<Record<string, string>>;
  /** The keys of the patterns that never matched. */
  readonly unmatched: readonly string[];
  readonly firstStray: string | null;
  readonly ipv6: Ipv6Packets;
  readonly hasLines: boolean;
  /** The exchanges that seemed to break conservation, if they were too few to convince. */
  readonly doubts: number;
}

/** `result.json` of programs on their own sockets. */
export const externalResultSchema = messageResultSchema.extend({
  workload: z.literal("external"),
  kernelDrops: z
    .object({ atDevice: z.int(), atSocket: z.int(), atReassembly: z.int().default(0) })
    .describe(
      "Packets that were lost before the ledger saw them, datagrams that a program's socket had no room for, and datagrams that lacked a fragment.",
    ),
});
export type ExternalResult = MessageResult & { readonly kernelDrops: KernelDrops };

/** The share of the rounds that may be starved. The first second may always be, while V8 compiles the relay. */
const MOST_STARVED = { share: 0.1, ms: 1000 };
const LEAST_FOLLOWED = 0.8;
/** The programs' traffic is worth a word if it is off by more than this share. */
const TRAFFIC_GAP = 0.1;
const OVERLOAD_REMEDY =
  "Use fewer nodes or a machine with more cores, or slow the traffic down with faults.rate.";
const NO_MODEL = "The programs are held to no model, so nothing was tested. The figures are measurements.";

/** Builds the result of programs on their own sockets. */
export class ExternalResults extends MessageResults<ExternalExperiment> {
  private readonly load = { rounds: 0, starved: 0 };
  /** By trial: the counts of its latest round. */
  private readonly latestCounts: ExternalCounts[] = [];

  override overload(totals: Totals): Overload | null {
    const [starved, { atDevice }] = [ratio(this.load.starved, this.load.rounds) ?? 0, this.kernelDrops()];
    const excused = Math.min(MOST_STARVED.ms / this.experiment.traffic.periodMs, this.experiment.rounds / 2);
    const reasons = [
      starved > MOST_STARVED.share &&
        this.load.starved > excused &&
        `the machine had no processor time to spare in ${percent(starved, 0)} of the rounds`,
      atDevice > 0 && `the kernel dropped ${counted(atDevice, "packet")} that gossiplab did not read in time`,
      ...(super.overload(totals)?.reasons ?? []),
    ].filter((reason) => reason !== false);
    return reasons.length === 0 ? null : { reasons, remedy: OVERLOAD_REMEDY, command: null };
  }

  override result(outcome: RunOutcome, totals: Totals = this.totals): ExternalResult {
    const [result, overload] = [super.result(outcome, totals), this.overload(totals)];
    const ends = this.ends();
    const printed: Basis = {
      kind: "printed",
      seen: ends.filter(({ hasLines }) => hasLines).length,
      of: ends.length,
    };
    const { unborn, residue } = result.observed;
    // With no insertion at all, the programs were never given the work that the scenario asks for.
    const isIdle = this.experiment.programs.insert !== undefined && residue === null;
    const taken: Basis = { kind: "taken", seen: 0, of: isIdle ? unborn : 0 };
    return {
      ...result,
      notices: [...result.notices, ...this.noticesOfPrograms(totals, overload !== null)],
      bases: joinBases(result.bases, {
        "observed.events": [printed, taken],
        "observed.eventsByRound": [printed, taken],
        "observed.measures": [taken],
      }),
      kernelDrops: this.kernelDrops(),
    };
  }

  /** The programs shared their files, with each other and with earlier runs. */
  protected override wasPlayedOtherwiseBefore2(): boolean {
    return true;
  }

  protected override assess(overload: Overload | null): MessageAssessment {
    return {
      ...super.assess(overload),
      explanation: overload === null ? NO_MODEL : overloadSentence(overload),
    };
  }

  /** A node of the model sends a request in each round, and a reply to each that it gets. */
  protected override remarksOn({ datagrams: { sent, delivered } }: Totals): string[] {
    const { scenario, traffic } = this.experiment;
    const [observed, expected] = [
      (sent * traffic.periodMs) / this.nodeMs(),
      1 + (ratio(delivered, sent) ?? 1),
    ];
    if (!(Math.abs(observed / expected - 1) > TRAFFIC_GAP)) return [];
    return [
      `A node sends ${significant(observed)} packets in a round of ${scenario.period}, where one request and its reply make ${significant(expected)} for ${capitalised(scenario.model?.protocol ?? "")}. It should begin one exchange in each periodMs.`,
    ];
  }

  protected override keepRound(
    record: MessageRound & { readonly programs?: ExternalCounts & { isStarved: boolean } },
    copies?: Int32Array,
  ): void {
    super.keepRound(record, copies);
    if (record.programs !== undefined) this.latestCounts[this.trials.length - 1] = record.programs;
    this.load.rounds++;
    this.load.starved += Number(record.programs?.isStarved === true);
  }

  /** What stands against the census of the items, which is made of what the programs printed. */
  protected override evidence(overload: Overload | null): Partial<Evidence> {
    if (overload !== null)
      return { overload, distrust: { reason: overloadSentence(overload), isSure: true } };
    const all = sum(this.counts().map(({ arrivals }) => arrivals.all));
    const followed = sum(this.counts().map(({ arrivals }) => arrivals.followed));
    const reason = `The programs printed their items after only ${percent(followed / all, 0)} of the packets that they got, so each census mixes older caches with newer ones. Print holds after every message.`;
    const doubts = sum(this.ends().map((end) => end.doubts));
    const doubt = `${counted(doubts, "exchange")} seemed to destroy or make an item, which a line that was read late can feign. Use more rounds.`;
    return {
      ...(followed < LEAST_FOLLOWED * all && { distrust: { reason, isSure: false } }),
      ...(doubts > 0 && { conservationDoubt: doubt }),
    };
  }

  private noticesOfPrograms({ datagrams: { sent, dropped } }: Totals, isOverloaded: boolean): string[] {
    const ends = this.ends();
    const { atSocket, atReassembly } = this.kernelDrops();
    const firstIpv6 = ends.flatMap(({ ipv6 }) => ipv6.first ?? []).at(0);
    const ipv6Packets = sum(ends.map(({ ipv6 }) => ipv6.count));
    const unmatched = (ends.at(0)?.unmatched ?? []).filter((key) =>
      ends.every((end) => end.unmatched.includes(key)),
    );
    const stray = ends.find(({ firstStray }) => firstStray !== null)?.firstStray;
    const bySubject = ends.reduceRight<ExternalEnd["notices"]>(
      (all, { notices }) => ({ ...all, ...notices }),
      {},
    );
    return [
      ...unmatched.map(
        (key) =>
          `${key}: no line ever matched the pattern. If one should have, compare it with a log in nodes/.`,
      ),
      ...Object.entries(bySubject).map(
        ([subject, notice]) => (subject !== "backlog" || !isOverloaded) && notice,
      ),
      ends.length > 0 &&
        sent === 0 &&
        "No program sent a packet. Have it use the nodes' IPv4 addresses, and not 127.0.0.1 or IPv6.",
      typeof stray === "string" &&
        `Some packets were for no node, and went nowhere: the first was for ${stray}, and the ledger has ${dropped.noNode - ipv6Packets} since round 0.`,
      firstIpv6 !== undefined &&
        `The programs sent IPv6 packets, which are dropped as being for no node: ${ipv6Packets} since round 0, and the first was for ${firstIpv6}. Have them use the nodes' IPv4 addresses.`,
      atReassembly > 0 &&
        `${counted(atReassembly, "datagram")} arrived only in part, and could not be reassembled. One that is larger than the MTU of ${grouped(MTU)} bytes travels in fragments, and is lost with any of them.`,
      atSocket > 0 &&
        `${counted(atSocket, "datagram")} arrived, and found the buffer of a program's own socket full.`,
    ].filter((notice) => notice !== false);
  }

  private kernelDrops(): KernelDrops {
    const totalOf = (key: keyof KernelDrops): number => sum(this.counts().map(({ drops }) => drops[key]));
    return {
      atDevice: totalOf("atDevice"),
      atSocket: totalOf("atSocket"),
      atReassembly: totalOf("atReassembly"),
    };
  }

  private counts(): ExternalCounts[] {
    return this.trials.flatMap((_, trial) => this.endOf(trial) ?? this.latestCounts.at(trial) ?? []);
  }

  private ends(): ExternalEnd[] {
    return this.trials.flatMap((_, trial) => this.endOf(trial) ?? []);
  }

  private endOf(trial: number): ExternalEnd | undefined {
    return (this.trials[trial].end as { programs?: ExternalEnd } | null)?.programs;
  }
}
