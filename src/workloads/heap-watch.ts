// The measures and the events of a protocol take memory that only playing it can show.
import type { InputError } from "../base/errors.js";
import type { RoundListener, RoundRecord } from "../engine/recorder.js";
import type { Measurement, SeenContents } from "../measurements/measurement.js";
import { keptRoundsOf, type Experiment } from "../scenario/scenario.js";
import { heapRefusal, sizesOf } from "./heap.js";
import type { Footprint, RoundContents, RunSizes } from "./workload.js";

/** What the rounds of a trial have had in them. */
class Contents implements SeenContents {
  readonly measures = new Set<string>();
  readonly eventNames = new Set<string>();
  eventRows = 0;

  constructor(private readonly measurements: readonly Measurement[]) {}

  get names(): number {
    return this.measures.size + this.eventNames.size;
  }

  /** Gives the round's rows of events. */
  add({ parts }: RoundRecord): number {
    const before = this.eventRows;
    for (const measurement of this.measurements) {
      const part = parts[measurement.name];
      if (part !== undefined) measurement.noteContents?.(part, this);
    }
    return this.eventRows - before;
  }

  withRows(eventRows: number): RoundContents {
    return { measures: this.measures.size, eventNames: this.eventNames.size, eventRows };
  }
}

/** The first round says nothing of the rate of events, since many protocols emit some as they start. */
export function contentsOf(
  measurements: readonly Measurement[],
  rounds: readonly RoundRecord[],
): RoundContents {
  const contents = new Contents(measurements);
  const rows = rounds.map((round) => contents.add(round));
  return contents.withRows(Math.max(0, ...rows.slice(1)));
}

/** The rows of events are held against the heap each time that they have grown by this factor. */
const ROWS_GROWTH = 1.05;

/** Fails a trial as soon as it has had so many measures or events that the run would outgrow the heap. */
export function watchingHeap(
  experiment: Experiment,
  measurements: readonly Measurement[],
  footprintOf: (sizes: RunSizes) => Footprint,
  listener: RoundListener,
): RoundListener {
  const contents = new Contents(measurements);
  const keptRounds = keptRoundsOf(experiment);
  let playedRounds = 0;
  let checked = { names: 0, rows: 0 };
  const refusalAt = (rowsPerRound: number): InputError | null =>
    heapRefusal(keptRounds, (rounds) => {
      const sizes = sizesOf(experiment, 1, contents.withRows(rowsPerRound), rounds);
      return { ...sizes, ...footprintOf(sizes) };
    });
  return {
    onStart: (parts) => listener.onStart(parts),
    onRound(record) {
      playedRounds++;
      contents.add(record);
      const { names, eventRows: rows } = contents;
      if (names > checked.names || rows > ROWS_GROWTH * checked.rows) {
        checked = { names, rows };
        // Events come in bursts, so only those so far can fail the run. The advice then assumes that they go on.
        const refusal = refusalAt(rows / keptRounds) && refusalAt(rows / Math.min(playedRounds, keptRounds));
        if (refusal !== null) throw refusal;
      }
      listener.onRound(record);
    },
  };
}
