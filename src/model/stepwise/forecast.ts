import { addInto, joined, ratio, sum, sumCounts } from "../../base/totals.js";
import { meanItemCounts } from "../../collector/item-counts.js";
import type { AgeSums } from "../../collector/stream.js";
import { heldByInitiator, pInxOf, rowTotal, transitionsOf, type PairCounts } from "../../collector/tally.js";
import type { Trajectories } from "../../collector/trajectories.js";
import type { Conditions } from "../../faults/conditions.js";
import { FAULTS } from "../../faults/list.js";
import { FollowedTracers, type Cohort } from "../cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../experiment.js";
import type { Forecaster, RoundForecast, RoundInput } from "../forecaster.js";
import { readBack } from "../formulas/read-back.js";
import { measuredLoss } from "../loss.js";
import { runsPerRound, StreamRuns } from "../stream-runs.js";
import { countedTable, IDENTITY, type PairModel, type Table } from "../table.js";
import type { LayerBlock } from "./layer-block.js";
import type { SettledRound } from "./layer-collector.js";
import type { Sent } from "./schedule.js";
import { ScheduleRun } from "./schedule-run.js";
import { ensembleSize } from "./size.js";

const added = (parts: readonly PairCounts[]): number[] => parts.reduce<number[]>(addInto, []);

/** Makes one forecast of what the schedules counted in a round. */
class RoundPooler {
  /** What a round had no exchange to show stands as it was. */
  private table: Table = IDENTITY;
  private pInx: number;
  /** The rounds that are played and not yet pooled. */
  private readonly played: Pick<RoundForecast, "isUniform" | "turns" | "bytesPerTurn" | "stream">[] = [];

  constructor(private readonly experiment: ModelledExperiment) {
    this.pInx = experiment.scenario.cacheSize / ordinaryItems(experiment.scenario);
  }

  /** A round has been played under `conditions`. On a clique, only partitions, pauses and links with faults of their own set some nodes apart. */
  expect({ faults, downCount, paused }: Conditions, { turns, bytes }: Sent, stream: AgeSums | null): void {
    const isPlain = downCount === 0 && FAULTS.every((fault) => fault.breaks === null || !fault.isOn(faults));
    const { topology, linkTable } = this.experiment;
    const isWhole =
      faults.partitions.length + faults.links.length + paused.size === 0 && linkTable?.isActive !== true;
    const bytesPerTurn = this.experiment.knowsMessageSizes ? ratio(bytes, turns) : null;
    this.played.push({ isUniform: isWhole && (isPlain || topology.isClique), turns, bytesPerTurn, stream });
  }

  pool(schedules: readonly SettledRound[]): RoundForecast {
    const tally = sumCounts(schedules.map((settled) => settled.tally));
    const bySchedule = schedules.map(({ tally: own, items }) => {
      const halves = own.pairs.map(({ clean, other }) => added([clean, other]));
      return { pairs: added(halves), halves, counts: items.counts };
    });
    const halves = [0, 1].map((half) => added(bySchedule.map((schedule) => schedule.halves[half])));
    const pairs = added(halves);
    this.table = countedTable(pairs, this.table);
    this.pInx = pInxOf(pairs) ?? this.pInx;
    const { request, reply } = measuredLoss(tally);
    const shareOf = (count: number): number => ratio(count, sum(pairs)) ?? 0;
    return {
      loss: { request: request ?? 1, reply: reply ?? 0 },
      lateShare: ratio(tally.late, tally.started) ?? 0,
      table: this.table,
      halfTables: [countedTable(halves[0], this.table), countedTable(halves[1], this.table)],
      ...this.played.splice(0, 1)[0],
      schedules: bySchedule,
      density: shareOf(heldByInitiator(pairs)),
      partnerDensity: shareOf(rowTotal(pairs, 0b01) + rowTotal(pairs, 0b11)),
      pInx: this.pInx,
      ...readBack(this.experiment.protocol, transitionsOf(added(tally.pairs.map(({ clean }) => clean)))),
      pDropByAge: null,
      copiesByAge: null,
      items: {
        counts: meanItemCounts(sumCounts(schedules.map(({ items }) => items.counts)), schedules.length),
        copies: joined(schedules.map(({ items }) => items.copies)),
      },
    };
  }
}

/** The stepwise model of an experiment. It is told the users' changes, and nothing of what the nodes did. */
export class StepwiseForecast implements Forecaster {
  private readonly runs: ScheduleRun[];
  private readonly tracers: FollowedTracers;
  private readonly pooler: RoundPooler;
  private readonly streamBlocks: LayerBlock[] = [];
  private readonly stream: StreamRuns | null = null;
  private hasOwnTracers = false;

  constructor(experiment: ModelledExperiment, model: PairModel) {
    const size = ensembleSize(experiment);
    this.runs = Array.from(
      { length: size.schedules },
      (_, index) => new ScheduleRun(experiment, model, index, size),
    );
    this.tracers = new FollowedTracers(experiment.scenario);
    this.pooler = new RoundPooler(experiment);
    const { tracerStream } = experiment.scenario;
    if (tracerStream === undefined) return;
    const runs = runsPerRound(experiment, tracerStream);
    const layers = Math.ceil((runs * tracerStream.lifetime) / size.schedules);
    this.streamBlocks = this.runs.map((run) => run.followStream(layers));
    this.stream = new StreamRuns(tracerStream, runs, this.streamBlocks);
  }

  /** The runs are dealt round the schedules. */
  follow(cohort: Cohort, count: number, keptRounds: number): Trajectories {
    const { runs } = this;
    const isInserted = this.hasOwnTracers;
    this.hasOwnTracers = true;
    const blocks = runs.map((run) => run.follow(cohort, Math.ceil(count / runs.length), isInserted));
    const dealt = (bySchedule: readonly Int32Array[]): Int32Array =>
      new Int32Array(count).map((_, run) => bySchedule[run % runs.length][Math.floor(run / runs.length)]);
    const oneCopyEach = new Int32Array(count).fill(1);
    const start = { replication: oneCopyEach, coverage: oneCopyEach };
    return this.tracers.follow(cohort, keptRounds, start, () => ({
      replication: dealt(blocks.map((block, index) => block.copies(runs[index].schedule.conditions.down))),
      coverage: dealt(blocks.map(({ coverage }) => coverage)),
    }));
  }

  play({ changes }: RoundInput): RoundForecast[] {
    const { runs, stream } = this;
    for (const run of runs) run.enterNext(changes);
    stream?.beginRound((schedule) => runs[schedule].runningNode());
    const density = this.tracers.density(stream?.copies);
    for (const run of runs) run.play(density, stream);
    this.tracers.record();

    const copies = this.streamBlocks.map((block, index) =>
      block.copies(runs[index].schedule.conditions.down),
    );
    const sent = sumCounts(runs.map(({ schedule }) => schedule.takeSent()));
    this.pooler.expect(runs[0].schedule.conditions, sent, stream?.endRound(copies) ?? null);
    return this.settled();
  }

  finish(): RoundForecast[] {
    for (const { schedule } of this.runs) schedule.drain();
    return this.settled();
  }

  private settled(): RoundForecast[] {
    const forecasts: RoundForecast[] = [];
    while (this.runs.every(({ collector }) => collector.isOldestSettled))
      forecasts.push(this.pooler.pool(this.runs.map(({ collector }) => collector.takeOldest())));
    return forecasts;
  }
}
