import { errorOf, normalCritical, studentCritical } from "../base/statistics/intervals.js";
import type { Deviations } from "../base/statistics/intervals.js";
import { addCounts, ratio, sum } from "../base/totals.js";
import { roundsOf } from "../base/words.js";
import type { ScheduleRound } from "../model/forecaster.js";
import type { ComparedRound } from "./check.js";
import { confidenceToDisagree, errorOverRounds, FEWEST_BATCHES, gapAround } from "./comparison.js";
import type { FigurePair, PlacedGap } from "./comparison.js";

// Bursts and crashes give a trial luck that lasts for many rounds, so the scatter from round to round misses it.
// The stepwise model's schedules each have such luck of their own, and show how large it is.

export function deviationsOf(
  { observed, predicted: { schedules, trialsPerSchedule = 1 } }: ComparedRound,
  figureOf: (schedule: ScheduleRound) => number,
): Deviations {
  const count = schedules.length;
  if (count < 2) return [];
  const figures = schedules.map(figureOf);
  const mean = sum(figures) / count;
  const scale = Math.sqrt((trialsPerSchedule / observed.trials + 1 / count) / (count - 1));
  return figures.map((figure) => scale * (figure - mean));
}

/** The deviations of the share `part / whole`, in events among `observations`. */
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

const MOST_WINDOWS = 40;
/** The largest steps between windows are left out of their noise, since a fault's start and end would hide it. */
const TRIMMED = 0.2;
/** The mean of the smaller 80% of the steps between independent normal values, in their SDs. */
const MEAN_STEP = 0.79;
/** The degrees of freedom that one step is worth after trimming. */
const FREEDOM_PER_STEP = 0.45;

/** One round's figure on both sides. All of it adds up over rounds. */
export interface RoundFigure {
  observed: number;
  expected: number;
  /** What the gap is a share of. */
  of: number;
  /** What chance alone gives the difference. */
  variance?: number;
  /** What chance gives it as an SD, where chance lasts from round to round and so does not average out. */
  lastingError?: number;
  deviations?: Deviations;
  /** Those that it is the mean of, if they are all independent. */
  trials?: number;
}

type Window = Required<RoundFigure> & { rounds: number };

const emptyWindow = (): Window => ({
  observed: 0,
  expected: 0,
  of: 0,
  variance: 0,
  lastingError: 0,
  deviations: [],
  trials: 0,
  rounds: 0,
});

/** Compares a figure over the whole run and over windows of rounds, so that a fault in some neither hides nor cancels. */
export class Windows {
  private windows: Window[] = [];
  private roundsPerWindow = 1;
  private firstRound: number | undefined;
  private lastRound = -1;

  /** `title` names the figure. It is a share of its `of`, or else a mean over the rounds. */
  constructor(
    private readonly title: string,
    private readonly isShare = false,
  ) {}

  /** Rounds come in order, and some may be left out. Windows double in length, so that a run of any length needs the same memory. */
  add(round: number, figure: RoundFigure): void {
    this.lastRound = round;
    const age = round - (this.firstRound ??= round);
    while (age >= this.roundsPerWindow * MOST_WINDOWS) {
      const { windows } = this;
      this.windows = [];
      windows.forEach((window, index) => addCounts((this.windows[index >> 1] ??= emptyWindow()), window));
      this.roundsPerWindow *= 2;
    }
    const window = (this.windows[Math.floor(age / this.roundsPerWindow)] ??= emptyWindow());
    addCounts(window, { ...emptyWindow(), ...figure, rounds: 1 });
  }

  /** The gap over all rounds, if there is anything to compare. Its error is the windows' scatter, or `leastError`. */
  whole(confidence: number, leastError = 0): PlacedGap[] {
    const windows = this.windows.filter(({ of, observed }) => of > 0 || observed > 0);
    const residuals = windows.map(({ observed, expected }) => observed - expected);
    const sizes = windows.map(({ of }) => of);
    if (sum(sizes) === 0) return [];
    const gap = sum(residuals) / sum(sizes);
    const total = windows.reduce(addCounts, emptyWindow());
    const figure = this.figureOf(total);
    if (windows.length < FEWEST_BATCHES) return [{ gap, interval: null, at: null, figure }];
    const error = errorOverRounds(residuals, sizes, total.trials / total.rounds);
    const scatter = error * studentCritical(confidence, windows.length - 1);
    const bySchedules = errorOf(total.deviations) / sum(sizes);
    const halfWidth = Math.max(scatter, Math.max(leastError, bySchedules) * normalCritical(confidence));
    return [gapAround(gap, halfWidth, null, figure)];
  }

  /**
   * The gap in each window. A quiet window's is a share of the run's mean, so that little is not blown up.
   * A figure that `comesInLumps` scatters as a count of rare events does: the more, the larger it has come out.
   */
  parts(confidence: number, comesInLumps = false): PlacedGap[] {
    const total = this.windows.reduce(addCounts, emptyWindow());
    // A few schedules can understate one window's error, so none gets less than the run's mean.
    const variancePerRound =
      sum(this.windows.flatMap(({ deviations }) => errorOf(deviations) ** 2)) / total.rounds;
    const windows = this.windows.flatMap((window, index) => {
      const of = Math.max(window.of, (total.of * window.rounds) / total.rounds);
      const bySchedules = Math.max(errorOf(window.deviations), Math.sqrt(variancePerRound * window.rounds));
      const leastError =
        Math.max(bySchedules, Math.hypot(Math.sqrt(window.variance), window.lastingError)) / of;
      const gap = (window.observed - window.expected) / of;
      return {
        gap,
        leastError,
        rounds: window.rounds,
        at: this.nameOf(index),
        figure: this.figureOf(window),
      };
    });
    if (total.of === 0 || windows.length < 2 * FEWEST_BATCHES) return [];
    const steps = windows.slice(1).map(({ gap }, index) => Math.abs(gap - windows[index].gap));
    const kept = steps.sort((a, b) => a - b).slice(0, Math.round((1 - TRIMMED) * steps.length));
    const level = confidenceToDisagree(confidence);
    const scatter =
      (sum(kept) / kept.length / MEAN_STEP) *
      studentCritical(level, FREEDOM_PER_STEP * steps.length, windows.length);
    const critical = normalCritical(level, windows.length);
    return windows.map(({ gap, leastError, rounds, at, figure }) => {
      const halfWidth = Math.max(scatter * Math.sqrt(this.roundsPerWindow / rounds), leastError * critical);
      return gapAround(
        gap,
        comesInLumps ? halfWidth * Math.sqrt(1 + Math.max(0, gap)) : halfWidth,
        at,
        figure,
      );
    });
  }

  /** The gaps over all rounds and in each window, for a figure whose `variance` is an upper bound. */
  bounded(confidence: number): PlacedGap[] {
    const critical = normalCritical(confidence, this.windows.length + 1);
    const gapOf = (window: Window, at: string | null): PlacedGap[] => {
      const { observed, expected, of, variance } = window;
      const halfWidth = (critical * Math.sqrt(variance)) / of;
      return of === 0 ? [] : [gapAround((observed - expected) / of, halfWidth, at, this.figureOf(window))];
    };
    return [
      ...gapOf(this.windows.reduce(addCounts, emptyWindow()), null),
      ...this.windows.flatMap((window, index) => gapOf(window, this.nameOf(index))),
    ];
  }

  private figureOf({ observed, expected, of, rounds }: Window): FigurePair {
    const { title, isShare } = this;
    const count = (isShare ? of : rounds) || 1;
    return { title, observed: observed / count, predicted: expected / count, isShare };
  }

  private nameOf(index: number): string {
    const first = (this.firstRound ?? 0) + index * this.roundsPerWindow;
    const rounds = Math.min(this.roundsPerWindow, this.lastRound + 1 - first);
    return roundsOf({ from: first, to: first + rounds });
  }
}

/** The variance of a figure that grows with the exchanges, from chance in how many of their requests arrive. */
export function varianceByExchanges(expected: number, { observed, predicted }: ComparedRound): number {
  const { taken, passed } = observed.tally.turns;
  return expected ** 2 / Math.max(1, (taken + passed) * (1 - predicted.loss.request));
}
