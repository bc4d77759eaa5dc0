// Brings the trials in an earlier release's checkpoint up to date. No other code knows their rules or their shape.
import { LIMITS } from "../base/limits.js";
import { sum } from "../base/totals.js";
import { counted } from "../base/words.js";
import type { Census, ItemRound } from "../collector/census.js";
import type { PackedDurations } from "../collector/durations.js";
import type { EventBatch } from "../collector/events.js";
import type { MessageCensus } from "../collector/measures.js";
import { newTally, type Tally } from "../collector/tally.js";
import { downInRoundZero } from "../collector/tracers.js";
import type { ExchangeCounts } from "../engine/counters.js";
import type { Parts } from "../engine/parts.js";
import type { TrialRecord } from "../engine/trial.js";
import { channelsOf, isCut, type Faults } from "../faults/changes.js";
import { rate } from "../faults/rate.js";
import type { ItemsEnd } from "../measurements/items.js";
import { ENVELOPE_BYTES } from "../network/envelope.js";
import { newLedger, type Ledger } from "../network/ledger.js";
import { REVISION, type StoredTrial } from "../results/checkpoint.js";
import { boundsOnlyTracers } from "../scenario/expect.js";
import type { Experiment } from "../scenario/scenario.js";

/** A trial before revision 3. `unknown` fields are moved as they are. */
interface OldTrial<Start, Round, End> extends Pick<TrialRecord, "trial" | "isFinished"> {
  readonly start: Start;
  readonly rounds: Round[];
  readonly end: End & {
    readonly exchanges: ExchangeCounts;
    readonly ledger: Omit<Ledger, "waited" | "bytes"> & Partial<Ledger>;
    readonly span: TrialRecord["end"]["span"];
    readonly groups?: unknown;
    readonly unborn?: unknown;
  };
}

/** The first release called `refused` `declined`, and counted no turns. */
type OldTally = Partial<Tally> & { readonly declined?: number };

type OldCacheTrial = OldTrial<
  Census,
  Omit<ItemRound, "tally"> & { tally: OldTally; latencies?: PackedDurations },
  {
    state: { digest: string; copies: number[]; membership: unknown; overlay: unknown };
    leftover: OldTally;
    unreached?: number;
    conduct?: unknown;
    trace: unknown;
    steps?: unknown;
  }
>;

interface OldEvents {
  events?: EventBatch[];
  latencies?: PackedDurations[];
}

type OldMessageTrial = OldTrial<
  MessageCensus & { held?: Census },
  OldEvents & {
    census: MessageCensus;
    sent: number;
    held?: ItemRound;
    client?: { isStarved: boolean };
    programs?: { isStarved: boolean };
  },
  {
    state: Record<"first" | "census" | "ends" | "breaches" | "broadcast" | "programs", unknown> & {
      digest: string | null;
      hasHiddenState?: boolean;
      copies?: number[];
    };
    leftover?: OldEvents;
    noticed?: unknown;
  }
>;

type AnyOldTrial = OldCacheTrial | OldMessageTrial;

const isOfCaches = (old: AnyOldTrial): old is OldCacheTrial => "trace" in old.end;

const eventCountsIn = ({ rounds, end }: OldMessageTrial): EventBatch["counts"] =>
  [...rounds, end.leftover].flatMap((round) => round?.events ?? []).flatMap(({ counts }) => counts);

/** Revision 0 charged a rate otherwise, found other paths, and laid Maelstrom's grid out as the squarest full rectangle. */
function differsBefore1({ workload, plannedFaults, linkTable, keepsToLinks, topology }: Experiment): boolean {
  return (
    plannedFaults.flatMap(channelsOf).some((channel) => rate.isOn(channel)) ||
    (linkTable !== null && !keepsToLinks) ||
    (workload === "programs" && topology.nodes % (topology.details.columns ?? 1) !== 0)
  );
}

/** Before revision 2, a change of a rate emptied its queue, and any number of bytes could wait for paused nodes. */
function networkDiffersBefore2(
  { plannedFaults }: Experiment,
  { waited = 0, bytes }: Partial<Ledger>,
): boolean {
  const ratesOf = (faults: Faults): string =>
    JSON.stringify(
      channelsOf(faults).flatMap((channel, index) => {
        const { from, to, both } = faults.links[index - 1] ?? {};
        return rate.isOn(channel) ? [index, from, to, both, channel.rate, channel.queue] : [];
      }),
    );
  const changesRate = new Set(plannedFaults.map(ratesOf)).size > 1;
  return (
    changesRate || Math.min(waited * LIMITS.datagramBytes, bytes?.sent ?? Infinity) > LIMITS.waitingBytes
  );
}

function nodesDifferBefore2(experiment: Experiment, old: AnyOldTrial): boolean {
  const { scenario, plannedFaults, rounds } = experiment;
  const has = (change: "crash" | "insert" | "pause"): boolean =>
    scenario.timeline.some((entry) => entry[change] !== undefined);
  const hasCrashes = has("crash") || plannedFaults.some(({ churn }) => churn.rate > 0);
  // A tracer could be born at a crashed node, and a trial could end early under any bound.
  if (isOfCaches(old))
    return (
      (scenario.tracers > 0 && downInRoundZero(experiment, old.trial).includes(1)) ||
      (has("insert") && hasCrashes) ||
      (old.rounds.length < rounds && !boundsOnlyTracers(scenario.expect))
    );
  // Programs shared their files, with each other and with earlier runs.
  if (experiment.workload === "external") return true;
  // Crashes were not followed up, and an event did not say whether its node could be reached.
  const hasCuts = plannedFaults.some(({ partitions, links }) => partitions.length > 0 || links.some(isCut));
  return hasCrashes || ((has("pause") || hasCuts) && eventCountsIn(old).length > 0);
}

const tallyOf = ({ declined = 0, ...tally }: OldTally): Tally => ({
  ...newTally(),
  refused: declined,
  ...tally,
});
const startOf = (census: Census): ItemRound => ({ census, tally: newTally(), items: null });

/** The parts of a trial, by measurement. */
interface TrialParts {
  readonly start: Parts;
  readonly rounds: Parts[];
  readonly end: Parts;
}

function cacheParts({ scenario }: Experiment, { start, rounds, end }: OldCacheTrial): TrialParts {
  const { state, conduct, trace, steps = null } = end;
  // Before revision 2 the crashed nodes were not told apart, so they count among the unreached.
  const reachable = state.membership === null ? scenario.nodes : scenario.nodes - 1;
  const coverage = rounds.at(-1)?.census.coverage ?? [];
  const { unreached = sum(coverage.map((reached) => reachable - reached)) } = end;
  return {
    start: { items: startOf(start) },
    rounds: rounds.map(({ tally, census, items = null, stream, violation, isUnsampled, latencies }) => ({
      items: { tally: tallyOf(tally), census, items, stream, violation, isUnsampled } satisfies ItemRound,
      latency: latencies,
    })),
    end: {
      items: { copies: state.copies, unreached, leftover: tallyOf(end.leftover) } satisfies ItemsEnd,
      exchanges: conduct,
      overlay: state.membership === null ? undefined : { membership: state.membership, links: state.overlay },
      trace: { trace, steps },
    },
  };
}

function messageParts(old: OldMessageTrial, revision: number): TrialParts {
  // With no crash, pause or cut, each event is about a reachable node or about none.
  for (const counts of revision < 2 ? eventCountsIn(old) : [])
    Object.assign(counts, {
      aboutReachable: counts.aboutRunning,
      unattributed: counts.count - counts.aboutRunning,
    });
  const { held, ...first } = old.start;
  const { state, leftover, noticed = [] } = old.end;
  return {
    start: { census: { census: first, sent: 0 }, items: held && startOf(held) },
    rounds: old.rounds.map(({ census, sent, events, latencies, held: items, client, programs }) => ({
      census: { census, sent },
      events,
      latency: latencies?.flat(),
      items,
      broadcast: client,
      programs,
      load: (client ?? programs)?.isStarved,
    })),
    end: {
      census: { first: state.first, census: state.census, hasHiddenState: state.hasHiddenState === true },
      events: { leftover: leftover?.events ?? [], witnesses: noticed },
      latency: leftover?.latencies?.flat(),
      items:
        state.copies && ({ copies: state.copies, unreached: 0, leftover: newTally() } satisfies ItemsEnd),
      deaths: state.ends,
      conservation: state.breaches,
      broadcast: state.broadcast,
      programs: state.programs,
    },
  };
}

/** Null if today's rules would have played it otherwise. */
function upgradeTrial(experiment: Experiment, old: AnyOldTrial, revision: number): TrialRecord | null {
  if (revision < 1 && differsBefore1(experiment)) return null;
  if (
    revision < 2 &&
    (networkDiffersBefore2(experiment, old.end.ledger) || nodesDifferBefore2(experiment, old))
  )
    return null;

  const { exchanges, span, groups, unborn, state } = old.end;
  const ledger = { ...newLedger(), ...old.end.ledger };
  // Revision 0 counted the envelope among a message's bytes.
  if (revision < 1 && !isOfCaches(old)) {
    ledger.bytes.sent -= ENVELOPE_BYTES * ledger.sent;
    ledger.bytes.delivered -= ENVELOPE_BYTES * ledger.delivered;
  }
  const { start, rounds, end } = isOfCaches(old) ? cacheParts(experiment, old) : messageParts(old, revision);
  return {
    trial: old.trial,
    isFinished: old.isFinished,
    start,
    // Only a run of several trials has a checkpoint, and it takes no commands.
    rounds: rounds.map((parts) => ({ changes: [], parts })),
    end: {
      exchanges,
      ledger,
      span,
      isDrained: true,
      ...(old.end.ledger.bytes === undefined && { lacksBytes: true }),
      digest: state.digest,
      parts: { ...end, groups, unborn },
    },
  };
}

/** The trials that can be kept, in today's shape. `notify` is told what the others, or what they lack, mean for the result. */
export async function* upgradeTrials(
  stored: AsyncIterable<StoredTrial> | Iterable<StoredTrial>,
  experiment: Experiment,
  notify: (notice: string) => void,
): AsyncGenerator<TrialRecord> {
  const uncounted = new Set<number>();
  for await (const { record, revision } of stored) {
    // A checkpoint is JSON, so only its revision tells its type.
    if (revision >= REVISION) {
      yield record as TrialRecord;
      continue;
    }
    const old = record as AnyOldTrial;
    const upgraded = upgradeTrial(experiment, old, revision);
    if (upgraded === null) {
      notify("An earlier gossiplab had other rules for this scenario, so its trials were played again.");
      continue;
    }
    if (revision < 1 && experiment.scenario.tracers > 0)
      notify("An earlier gossiplab did not time the tracers, so latencyMs rests on the other trials.");
    if (isOfCaches(old) && old.rounds.some(({ items = null }) => items === null)) uncounted.add(old.trial);
    yield upgraded;
  }
  if (uncounted.size > 0)
    notify(
      `An earlier gossiplab played ${counted(uncounted.size, "trial")} without counting items and turns. The checks of those rest on the other trials.`,
    );
}
