// Sets the recorder and the result builder up with the measurements of a workload.
import type { Merger } from "../engine/parts.js";
import { Recorder, type RoundListener } from "../engine/recorder.js";
import { COMMON_MEASUREMENTS } from "../measurements/common.js";
import type { Measurement } from "../measurements/measurement.js";
import { ResultBuilder } from "../measurements/result-builder.js";
import type { CommonPoint } from "../results/result.js";
import type { Experiment } from "../scenario/scenario.js";
import { watchingHeap } from "./heap-watch.js";
import { workloadOf } from "./list.js";

export function measurementsOf(experiment: Experiment): Measurement[] {
  const common = COMMON_MEASUREMENTS.map((measurement) => measurement.create(experiment));
  return [...common, ...workloadOf(experiment).measurements(experiment)];
}

export function recorderFor(
  experiment: Experiment,
  trial: number,
  workers: number,
  listener: RoundListener,
): Recorder {
  const measurements = measurementsOf(experiment);
  const mergers = new Map<string, Merger>();
  for (const measurement of measurements)
    if (measurement.merger !== undefined) mergers.set(measurement.name, measurement.merger(trial));
  const watched = watchingHeap(
    experiment,
    measurements,
    (sizes) => workloadOf(experiment).footprint(experiment, sizes),
    listener,
  );
  return new Recorder(mergers, workers, watched);
}

export function resultBuilderFor(
  experiment: Experiment,
  onPoint: (point: CommonPoint) => void = () => undefined,
): ResultBuilder {
  return new ResultBuilder(
    experiment,
    measurementsOf(experiment),
    workloadOf(experiment).schemas.result,
    onPoint,
  );
}
