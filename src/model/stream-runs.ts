import { sum } from "../base/totals.js";
import { StreamCounter, type AgeSums, type StreamCounts } from "../collector/stream.js";
import type { StreamSettings } from "../collector/tracers.js";
import { defaultRuns } from "./cohort.js";
import type { ModelledExperiment } from "./experiment.js";
import { LAYERS_PER_WORD } from "./layers.js";

/** Runs of the one-bit model that can be started and cleared one by one. */
export interface ReusableLayers {
  /** By layer: the nodes that have ever held the item. */
  readonly coverage: Int32Array;
  give(node: number, layer: number): void;
  /** Empties the layers whose bits are set in `masks`, which has one for each word. */
  clear(masks: Int32Array): void;
}

/** The bounds on the runs for all the tracers of one round. Up to `cheap` there are `perTracer` for each, and beyond it one. */
const STREAM_RUNS = { perTracer: 4, fewest: 8, cheap: 128, most: 512 };

/** The runs that stand for one round's tracers. They stay a small part of the model's work, since they have few copies. */
export function runsPerRound(experiment: ModelledExperiment, stream: StreamSettings): number {
  const { trials } = experiment;
  const { model } = experiment.scenario;
  const usual = model.runs ?? defaultRuns(experiment);
  const affordable = Math.max(stream.perRound, (usual * trials) / stream.lifetime);
  const tracers = stream.perRound * trials;
  const ample = Math.max(tracers, Math.min(STREAM_RUNS.cheap, STREAM_RUNS.perTracer * tracers));
  const wanted = Math.min(STREAM_RUNS.most, ample, affordable);
  return Math.ceil(Math.max(STREAM_RUNS.fewest, wanted));
}

/** The runs of a model that stand for the stream. Those of a retired round are used again for the next. */
export class StreamRuns {
  /** The copies that the stream has in a trial, and those that it handed back to the ordinary items in this round. */
  copies = 0;
  returned = 0;
  private round = -1;
  /** The mean copies of the tracers that have reached their lifetime. */
  private retiring = 0;
  private readonly counter: StreamCounter;

  /** The runs are dealt round the `parts`, which must have `runs × lifetime` layers in all. */
  constructor(
    private readonly settings: StreamSettings,
    private readonly runs: number,
    private readonly parts: readonly ReusableLayers[],
  ) {
    this.counter = new StreamCounter({ ...settings, perRound: runs });
  }

  /** Retires the oldest runs. Each starts again at the node that `origin` gives for its part. */
  beginRound(origin: (part: number) => number): void {
    const { parts, runs } = this;
    const first = this.firstRun(++this.round);
    parts.forEach((part, index) => {
      const layers: number[] = [];
      const masks = new Int32Array(part.coverage.length / LAYERS_PER_WORD);
      let layer = Math.ceil((first - index) / parts.length);
      for (; layer * parts.length + index < first + runs; layer++) {
        layers.push(layer);
        masks[layer >> 5] |= 1 << (layer & 31);
      }
      if (layers.length > 0) part.clear(masks);
      for (const each of layers) part.give(origin(index), each);
    });
    this.returned = Math.max(0, this.settings.perRound * (this.retiring - 1));
    this.copies += this.settings.perRound * (1 - this.retiring);
  }

  /** `copies` are by part and layer. Gives the sums of the runs that have reached their lifetime, if any have. */
  endRound(copies: readonly Int32Array[]): AgeSums | null {
    const { parts, runs, settings } = this;
    const counts: StreamCounts = { replication: [], coverage: [] };
    for (let birth = this.round; birth >= 0 && birth > this.round - settings.lifetime; birth--)
      for (let run = this.firstRun(birth), end = run + runs; run < end; run++) {
        const [part, layer] = [run % parts.length, Math.floor(run / parts.length)];
        counts.replication.push(copies[part][layer]);
        counts.coverage.push(parts[part].coverage[layer]);
      }
    const retired = this.counter.next(counts);
    this.copies = (sum(counts.replication) * settings.perRound) / runs;
    this.retiring = (retired?.replication.values.at(-1) ?? 0) / runs;
    return retired;
  }

  private firstRun(birth: number): number {
    return (birth % this.settings.lifetime) * this.runs;
  }
}

/**
 * P_inx over all items, which is what decides P_drop. The stream's tracers have the `share` of the slots, and since
 * they are rare, a partner holds one far less often than it holds an `ordinary` item.
 */
export function dilutedPInx(ordinary: number, ofTracers: number, share: number): number {
  return ordinary + Math.min(1, share) * (ofTracers - ordinary);
}
