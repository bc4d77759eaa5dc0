// What only programs on their own sockets have: the kernel's drops, and how well their output could be read.
import { ratio, sum } from "../../base/totals.js";
import { capitalised, counted, grouped, percent, significant } from "../../base/words.js";
import type { Basis } from "../../collector/basis.js";
import { fromOneWorker, type Merger } from "../../engine/parts.js";
import type { Contribution, Measurement, RunFacts, TrialPlace } from "../../measurements/measurement.js";
import type { Evidence } from "../../verdict/item-opinion.js";
import { overloadSentence, type Overload, type Totals } from "../../verdict/overload.js";
import { MessageMeasurements } from "../messages/measurements/list.js";
import { Load } from "../processes/load.js";
import type { KernelDrops } from "./namespace.js";
import { MTU, type ExternalExperiment } from "./open.js";
import type { Ipv6Packets } from "./relay.js";
import type { ExternalResult } from "./result.js";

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

/** The share of the rounds that may be starved. The first second may always be, while V8 compiles the relay. */
const MOST_STARVED = { share: 0.1, ms: 1000 };
const LEAST_FOLLOWED = 0.8;
/** The programs' traffic is worth a word if it is off by more than this share. */
const TRAFFIC_GAP = 0.1;
const OVERLOAD_REMEDY =
  "Use fewer nodes or a machine with more cores, or slow the traffic down with faults.rate.";
const NO_MODEL = "The programs are held to no model, so nothing was tested. The figures are measurements.";

class ProgramCounts implements Measurement<ExternalCounts, ExternalEnd> {
  readonly name = "programs";
  /** By trial: its counts so far, or at its end. */
  private readonly counts: ExternalCounts[] = [];
  private readonly ends: ExternalEnd[] = [];

  constructor(
    private readonly experiment: ExternalExperiment,
    private readonly shared: MessageMeasurements,
    private readonly load: Load,
  ) {}

  merger(): Merger<ExternalCounts, ExternalEnd> {
    return fromOneWorker();
  }

  addRound(counts: ExternalCounts, { trial }: TrialPlace): void {
    this.counts[trial] = counts;
  }

  addEnd(end: ExternalEnd, { trial }: TrialPlace): void {
    this.counts[trial] = end;
    this.ends.push(end);
  }

  overload(found: Overload | null): Overload | null {
    const { starvedShare, starvedRounds } = this.load;
    const { atDevice } = this.kernelDrops();
    const excused = Math.min(MOST_STARVED.ms / this.experiment.traffic.periodMs, this.experiment.rounds / 2);
    const reasons = [
      starvedShare > MOST_STARVED.share &&
        starvedRounds > excused &&
        `the machine had no processor time to spare in ${percent(starvedShare, 0)} of the rounds`,
      atDevice > 0 && `the kernel dropped ${counted(atDevice, "packet")} that gossiplab did not read in time`,
      ...(found?.reasons ?? []),
    ].filter((reason) => reason !== false);
    return reasons.length === 0 ? null : { reasons, remedy: OVERLOAD_REMEDY, command: null };
  }

  contribute(run: RunFacts): Contribution<ExternalResult> {
    const { experiment, ends } = this;
    const printed: Basis = {
      kind: "printed",
      seen: ends.filter(({ hasLines }) => hasLines).length,
      of: ends.length,
    };
    const { unborn, residue } = this.shared.coverage.finalFigures();
    // With no insertion at all, the programs were never given the work that the scenario asks for.
    const isIdle = experiment.programs.insert !== undefined && residue === null;
    const taken: Basis = { kind: "taken", seen: 0, of: isIdle ? unborn : 0 };
    const explanation = run.overload === null ? NO_MODEL : overloadSentence(run.overload);
    return {
      fields: { kernelDrops: this.kernelDrops(), ...(experiment.itemModel === undefined && { explanation }) },
      bases: {
        "observed.events": [printed, taken],
        "observed.eventsByRound": [printed, taken],
        "observed.measures": [taken],
      },
      notices: this.notices(run),
    };
  }

  /** A node of the model sends a request in each round, and a reply to each that it gets. */
  trafficRemark({ datagrams: { sent, delivered } }: Totals): string | null {
    const { scenario, traffic } = this.experiment;
    const observed = (sent * traffic.periodMs) / this.shared.censuses.nodeMs();
    const expected = 1 + (ratio(delivered, sent) ?? 1);
    if (!(Math.abs(observed / expected - 1) > TRAFFIC_GAP)) return null;
    return `A node sends ${significant(observed)} packets in a round of ${scenario.period}, where one request and its reply make ${significant(expected)} for ${capitalised(scenario.model?.protocol ?? "")}. It should begin one exchange in each periodMs.`;
  }

  /** What stands against the census of the items, which is made of what the programs printed. */
  evidence(overload: Overload | null): Partial<Evidence> {
    if (overload !== null)
      return { overload, distrust: { reason: overloadSentence(overload), isSure: true } };
    const all = sum(this.counts.map(({ arrivals }) => arrivals.all));
    const followed = sum(this.counts.map(({ arrivals }) => arrivals.followed));
    const reason = `The programs printed their items after only ${percent(followed / all, 0)} of the packets that they got, so each census mixes older caches with newer ones. Print holds after every message.`;
    const doubts = sum(this.ends.map((end) => end.doubts));
    const doubt = `${counted(doubts, "exchange")} seemed to destroy or make an item, which a line that was read late can feign. Use more rounds.`;
    return {
      ...(followed < LEAST_FOLLOWED * all && { distrust: { reason, isSure: false } }),
      ...(doubts > 0 && { conservationDoubt: doubt }),
    };
  }

  private notices({ datagrams: { sent, dropped }, overload }: RunFacts): string[] {
    const { ends } = this;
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
        ([subject, notice]) => (subject !== "backlog" || overload === null) && notice,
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
    const totalOf = (key: keyof KernelDrops): number => sum(this.counts.map(({ drops }) => drops[key]));
    return {
      atDevice: totalOf("atDevice"),
      atSocket: totalOf("atSocket"),
      atReassembly: totalOf("atReassembly"),
    };
  }
}

export function externalMeasurements(experiment: ExternalExperiment): Measurement[] {
  const shared = new MessageMeasurements(experiment);
  const load = new Load();
  const programs = new ProgramCounts(experiment, shared, load);
  return [
    ...shared.list((run) => ({ ...programs.evidence(run.overload), remark: programs.trafficRemark(run) })),
    load,
    programs,
  ];
}
