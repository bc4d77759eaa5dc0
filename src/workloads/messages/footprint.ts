// The memory that a message protocol's run takes. The figures are bytes, measured and rounded up.
import { LIMITS } from "../../base/limits.js";
import type { Footprint, RunSizes } from "../workload.js";
import { holdsItems, type MessageExperiment } from "./experiment.js";

/** A round of the result, with its part of the series, the files and the report. */
const POINT = { fixed: 3000, withItems: 8000, perMeasure: 1000, perEventName: 400 };
/** A round of each trial. */
const CENSUS = { fixed: 400, perTracer: 12, perMeasure: 200 };
const EVENTS = { perRow: 250, perNameAndTrial: 100, perNameInUnreadRound: 120 };
/** A module's own copy of a cache takes eight bytes a slot, and the collector's four. */
const BYTES_PER_SLOT = 12;

export function footprint({ scenario, trials, itemModel }: MessageExperiment, sizes: RunSizes): Footprint {
  const { cacheSize = 0 } = scenario;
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
