// The memory that a message protocol's run takes. The figures are bytes, measured and rounded up.
import type { InputError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { sum } from "../../base/totals.js";
import type { RoundListener } from "../../engine/recorder.js";
import { keptRoundsOf } from "../../scenario/scenario.js";
import { heapRefusal, sizesOf } from "../heap.js";
import type { Footprint, RoundContents, RunSizes } from "../workload.js";
import { holdsItems, type MessageExperiment } from "./experiment.js";
import type { MessageRound, MessageStart } from "./nodes/recorder.js";

/** A round of the result, with its part of the series, the files and the report. */
const POINT = { fixed: 3000, withItems: 8000, perMeasure: 1000, perEventName: 400 };
/** A round of each trial. */
const CENSUS = { fixed: 400, perTracer: 12, perMeasure: 200 };
const EVENTS = { perRow: 250, perNameAndTrial: 100, perNameInUnreadRound: 120 };
/** A module's own copy of a cache takes eight bytes a slot, and the collector's four. */
const BYTES_PER_SLOT = 12;

export function footprint({ scenario, itemModel }: MessageExperiment, sizes: RunSizes): Footprint {
  const { trials, cacheSize = 0 } = scenario;
  const { rounds, tracers, lanes } = sizes;
  const { measures, eventNames, eventRows } = sizes.contents;
  const ofItems = holdsItems(scenario) ? POINT.withItems : 0;
  const point = POINT.fixed + ofItems + POINT.perMeasure * measures + POINT.perEventName * eventNames;
  const census = CENSUS.fixed + CENSUS.perTracer * tracers + CENSUS.perMeasure * measures;
  const events =
    EVENTS.perRow * Math.min(LIMITS.eventRows, trials * rounds * eventRows) +
    eventNames * (EVENTS.perNameAndTrial * trials + EVENTS.perNameInUnreadRound * lanes * rounds);
  const fewer = ["trials", "tracers", measures > 0 && "measures", eventNames > 0 && "events"];
  return {
    sides: 2 + Number(itemModel !== undefined),
    disk: 0,
    heap: rounds * (point + trials * census) + events,
    fillsHeap: new Intl.ListFormat("en-GB", { type: "disjunction" }).format(
      fewer.filter((name) => name !== false),
    ),
    buffers: { perNode: scenario.tracers + BYTES_PER_SLOT * cacheSize, perLane: 0, perRun: 0 },
  };
}

const rowsIn = ({ events = [] }: MessageRound): number => sum(events.map(({ rows }) => rows.length));

/** The names of the measures and the events that a trial's rounds have had. */
class SeenNames {
  private readonly measures = new Set<string>();
  private readonly events = new Set<string>();

  /** Gives whether the round had a new name. */
  add({ census, events = [] }: MessageRound): boolean {
    const before = this.measures.size + this.events.size;
    for (const name in census.measures) this.measures.add(name);
    for (const { counts } of events) for (const { name } of counts) this.events.add(name);
    return this.measures.size + this.events.size > before;
  }

  contentsWith(eventRows: number): RoundContents {
    return { measures: this.measures.size, eventNames: this.events.size, eventRows };
  }
}

/** The first round says nothing of the rate of events, since many protocols emit some as they start. */
export function contentsOf(rounds: readonly MessageRound[]): RoundContents {
  const names = new SeenNames();
  for (const round of rounds) names.add(round);
  return names.contentsWith(Math.max(0, ...rounds.slice(1).map(rowsIn)));
}

/** The rows of events are held against the heap each time that they have grown by this factor. */
const ROWS_GROWTH = 1.05;

/** Fails a trial as soon as it has had so many measures or events that the run would outgrow the heap. */
export function watchingHeap(
  experiment: MessageExperiment,
  listener: RoundListener<MessageStart, MessageRound>,
): RoundListener<MessageStart, MessageRound> {
  const names = new SeenNames();
  const keptRounds = keptRoundsOf(experiment);
  let playedRounds = 0;
  let rows = 0;
  let checkedRows = 0;
  const refusalAt = (rowsPerRound: number): InputError | null =>
    heapRefusal(keptRounds, (rounds) => {
      const sizes = sizesOf(experiment, 1, names.contentsWith(rowsPerRound), rounds);
      return { ...sizes, ...footprint(experiment, sizes) };
    });
  return {
    onStart: (census) => listener.onStart(census),
    onRound(record, copies) {
      playedRounds++;
      rows += rowsIn(record);
      if (names.add(record) || rows > ROWS_GROWTH * checkedRows) {
        checkedRows = rows;
        // Events come in bursts, so only those so far can fail the run. The advice then assumes that they go on.
        const refusal = refusalAt(rows / keptRounds) && refusalAt(rows / Math.min(playedRounds, keptRounds));
        if (refusal !== null) throw refusal;
      }
      listener.onRound(record, copies);
    },
  };
}
