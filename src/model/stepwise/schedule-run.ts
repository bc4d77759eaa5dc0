import { FIRST_SCHEDULE, RandomStream, streamKey } from "../../base/random.js";
import { ratio } from "../../base/totals.js";
import { runningNode } from "../../collector/stream.js";
import { downInRoundZero } from "../../collector/tracers.js";
import type { Change } from "../../faults/changes.js";
import type { Cohort } from "../cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../experiment.js";
import { ones } from "../layers.js";
import { firstHolders } from "../paper/item-runs.js";
import { dilutedPInx, type StreamRuns } from "../stream-runs.js";
import type { PairModel } from "../table.js";
import { LayerBlock, type Steps } from "./layer-block.js";
import { LayerCollector } from "./layer-collector.js";
import { PairCorrelation } from "./pair-correlation.js";
import { Schedule } from "./schedule.js";
import type { EnsembleSize } from "./size.js";
import { TableSteps } from "./table-steps.js";
import { ThreeSteps } from "./three-steps.js";

/** What each further pair leaves of an earlier one's weight. */
const PAIR_MEMORY = 0.998;

interface Insertion {
  readonly cohort: Cohort;
  readonly block: LayerBlock;
}

/** One schedule and the layers that share it: the stepwise model's counterpart of a trial. */
export class ScheduleRun {
  readonly collector: LayerCollector;
  readonly schedule: Schedule;
  /** The share of the ordinary items that a full cache holds. */
  private density: number;
  private readonly random: RandomStream;
  private readonly blocks: LayerBlock[];
  private readonly fill: Float64Array;
  private insertion: Insertion | null = null;
  /** The layers of the stream's tracers, and the share of the slots that those take. */
  private stream: { readonly block: LayerBlock; share: number } | null = null;
  /** Running sums over the latest pairs, of the stream's layers that the initiator holds and that both sides do. */
  private readonly streamPairs = { held: 0, shared: 0 };

  constructor(
    private readonly experiment: ModelledExperiment,
    model: PairModel,
    index: number,
    { itemLayers, pairWords }: EnsembleSize,
  ) {
    const { scenario } = experiment;
    const { nodes, cacheSize, exchangeSize, warmupRounds } = scenario;
    const trial = FIRST_SCHEDULE - index;
    this.random = new RandomStream(streamKey(scenario.seed, trial, "layers"));
    this.density = cacheSize / ordinaryItems(scenario);
    this.fill = new Float64Array(nodes).fill(cacheSize);

    const items = new LayerBlock(nodes, itemLayers, this.random, { followsCoverage: false });
    const start = { copies: nodes * this.density, published: false };
    for (let layer = 0; layer < items.layers; layer++)
      for (const node of firstHolders(nodes, start, this.random)) items.give(node, layer);
    this.blocks = [items];

    const pInx = this.pInxFrom(items);
    const layered = { cacheSize, exchangeSize, blocks: this.blocks, fill: this.fill, pInx };
    let steps: Steps =
      model.steps === undefined
        ? new TableSteps(model, layered, this.random)
        : new ThreeSteps(model.steps, layered);
    this.schedule = new Schedule(experiment, trial, this.fill, {
      initiate: (exchange) => {
        for (const block of this.blocks) block.reserve(this.schedule.messages);
        steps.initiate(exchange);
      },
      serve: (exchange, reply) => steps.serve(exchange, reply),
      complete: (exchange) => steps.complete(exchange),
      close: (exchange) => steps.close?.(exchange),
      end: (exchange) => steps.end(exchange),
    });
    for (let round = -warmupRounds; round < 0; round++) this.schedule.play(round);
    this.schedule.takeSent();
    steps = this.collector = new LayerCollector(
      steps,
      items,
      this.schedule.conditions.down,
      pairWords,
      experiment.protocol.hidesExchanges !== true,
    );
  }

  /** Layers for the scenario's own tracers, or for those that the next round inserts. */
  follow(cohort: Cohort, layers: number, isInserted: boolean): LayerBlock {
    const block = this.addBlock(layers);
    if (isInserted) this.insertion = { cohort, block };
    else {
      const down = downInRoundZero(this.experiment, this.schedule.conditions.trial);
      for (let layer = 0; layer < layers; layer++) block.give(runningNode(down, this.random), layer);
    }
    return block;
  }

  followStream(layers: number): LayerBlock {
    this.stream = { block: this.addBlock(layers), share: 0 };
    return this.stream.block;
  }

  runningNode(): number {
    return runningNode(this.schedule.conditions.down, this.random);
  }

  /** Applies the next round's changes. */
  enterNext(changes: readonly Change[]): void {
    const { schedule } = this;
    const events = schedule.enterNext(changes);
    const unborn = events.flatMap(({ kind, node }) => (kind === "unborn" ? node : []));
    for (const { kind, node } of events) {
      if (kind === "insert" || kind === "unborn") this.insert(unborn);
      if (kind !== "wipe") continue;
      this.fill[node] = 0;
      for (const block of this.blocks) block.wipe(node);
    }
  }

  /** `stream` has begun this round already. */
  play(density: number, stream: StreamRuns | null): void {
    const { schedule, collector } = this;
    const { scenario } = this.experiment;
    this.density = density;
    if (stream !== null && this.stream !== null) {
      this.stream.share = stream.copies / (scenario.nodes * scenario.cacheSize);
      collector.census.handBack(stream.returned / ordinaryItems(scenario), this.random);
    }
    collector.beginRound();
    schedule.play(schedule.conditions.round);
    if (schedule.conditions.round + 1 === this.experiment.rounds) schedule.drain();
    collector.endRound();
  }

  /** `unborn` are the nodes at which this schedule's insertion fails. If another of the cohort's is down here, any running node will do. */
  private insert(unborn: readonly number[]): void {
    if (this.insertion === null) return;
    const { random } = this;
    const { cohort, block } = this.insertion;
    const { down, downCount } = this.schedule.conditions;
    for (let layer = 0; layer < block.layers; layer++) {
      let node = cohort.nodes?.[random.below(cohort.size)] ?? random.below(down.length);
      if (unborn.includes(node) && cohort.nodes !== null) continue;
      while (down[node] === 1 && downCount < down.length) node = random.below(down.length);
      block.give(node, layer);
    }
    this.insertion = null;
  }

  private addBlock(layers: number): LayerBlock {
    const block = new LayerBlock(this.fill.length, layers, this.random, { followsCoverage: true });
    block.reserve(this.schedule.messages);
    this.blocks.push(block);
    return block;
  }

  private pInxFrom(items: LayerBlock): (a: number, b: number) => number {
    const setting = this.experiment.scenario.model.pInx;
    if (typeof setting === "number") return () => setting;
    if (setting === "uniform") return (a, b) => this.diluted(a, b, this.density);
    const correlation = new PairCorrelation(items, this.fill.length);
    return (a, b) => this.diluted(a, b, correlation.pInx(a, b, this.density));
  }

  /** One pair shares too few of the stream's tracers to tell, so their P_inx is a mean over the latest pairs. */
  private diluted(a: number, b: number, pInx: number): number {
    if (this.stream === null) return pInx;
    const { held, words } = this.stream.block;
    const pairs = this.streamPairs;
    pairs.held *= PAIR_MEMORY;
    pairs.shared *= PAIR_MEMORY;
    for (let word = 0; word < words; word++) {
      pairs.held += ones(held[a * words + word]);
      pairs.shared += ones(held[a * words + word] & held[b * words + word]);
    }
    return dilutedPInx(pInx, ratio(pairs.shared, pairs.held) ?? 0, this.stream.share);
  }
}
