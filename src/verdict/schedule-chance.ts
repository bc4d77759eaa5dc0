import type { Deviations } from "../base/statistics/intervals.js";
import { ratio, sum } from "../base/totals.js";
import type { ScheduleRound } from "../model/forecaster.js";
import type { ComparedRound } from "./check.js";

// Bursts and crashes give a trial luck that lasts for many rounds, so the scatter from round to round misses it.
// The stepwise model's schedules each have such luck of their own, and show how large it is.

export function deviationsOf(
  { observed, predicted: { schedules } }: ComparedRound,
  figureOf: (schedule: ScheduleRound) => number,
): Deviations {
  const count = schedules.length;
  if (count < 2) return [];
  const figures = schedules.map(figureOf);
  const mean = sum(figures) / count;
  const scale = Math.sqrt((1 / observed.trials + 1 / count) / (count - 1));
  return figures.map((figure) => scale * (figure - mean));
}

/** For the share `part / whole`, in events among `observations`. */
export function shareDeviations(
  compared: ComparedRound,
  part: (schedule: ScheduleRound) => number,
  whole: (schedule: ScheduleRound) => number,
  observations: number,
): Deviations {
  const { schedules } = compared.predicted;
  const [parts, wholes] = [part, whole].map((read) => sum(schedules.map(read)));
  const [share, weight] = [ratio(parts, wholes) ?? 0, ratio(observations * schedules.length, wholes) ?? 0];
  return deviationsOf(compared, (schedule) => weight * (part(schedule) - share * whole(schedule)));
}
