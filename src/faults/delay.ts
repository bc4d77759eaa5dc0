import { choice } from "../base/fields.js";
import type { RandomStream } from "../base/random.js";
import { keysOf } from "../base/records.js";
import { msOf } from "../base/units.js";
import { defineFault, shareKey, timeKey, type FaultKey } from "./fault.js";

/** The shape is netem's, whose table cuts the tail off at four standard deviations. This tail has no end. */
const PARETO_SHAPE = 3;
const PARETO_MEAN = PARETO_SHAPE / (PARETO_SHAPE - 1);
const PARETO_SD = Math.sqrt(PARETO_SHAPE / (PARETO_SHAPE - 2)) / (PARETO_SHAPE - 1);

/** A draw around 0 in units of the jitter, and the bounds that all but a few draws in a thousand stay within. */
interface JitterShape {
  draw(random: RandomStream): number;
  readonly below: number;
  readonly above: number;
}

/** A uniform draw lies within ±1, and the others have a standard deviation of 1. */
const SHAPES = {
  uniform: { draw: (random) => 2 * random.fraction() - 1, below: 1, above: 1 },
  normal: {
    draw: (random) =>
      Math.sqrt(-2 * Math.log(1 - random.fraction())) * Math.cos(2 * Math.PI * random.fraction()),
    below: 4,
    above: 4,
  },
  pareto: {
    draw: (random) => ((1 - random.fraction()) ** (-1 / PARETO_SHAPE) - PARETO_MEAN) / PARETO_SD,
    below: (PARETO_MEAN - 1) / PARETO_SD,
    above: 8,
  },
} satisfies Record<string, JitterShape>;
type Distribution = keyof typeof SHAPES;

const distribution: FaultKey<Distribution, Distribution> = {
  schema: choice(keysOf(SHAPES)).describe("Of the jitter: `uniform`, `normal` or `pareto`."),
  off: "uniform",
  words: String,
};

/** Delay, its jitter, and reordering, which lets the chosen datagrams skip the delay. */
export const delay = defineFault({
  name: "delay",
  keys: {
    delay: timeKey("One-way delay."),
    jitter: timeKey("The delay varies by ± this, or by this standard deviation."),
    distribution,
    reorder: shareKey("The share of datagrams that skips the delay."),
  },
  drops: {},
  isOn: ({ delay, jitter }) => msOf(delay) + msOf(jitter) > 0,
  impairment({ delay, jitter, distribution, reorder }) {
    const [delayMs, jitterMs, shape] = [msOf(delay), msOf(jitter), SHAPES[distribution]];
    return (passage, random) => {
      if (random.chance(reorder)) passage.reordered = true;
      else passage.delayMs += Math.max(0, delayMs + jitterMs * shape.draw(random));
    };
  },
  meanLoss: () => 0,
  breaks: { name: "overlap", detail: "Delay makes exchanges overlap, and the model takes each as atomic." },
  clock: {
    longDelayMs: ({ delay, jitter, distribution }) => msOf(delay) + msOf(jitter) * SHAPES[distribution].above,
    idleDelaysMs({ delay, jitter, distribution, reorder }) {
      const { below, above } = SHAPES[distribution];
      const leastMs = reorder > 0 ? 0 : Math.max(0, msOf(delay) - msOf(jitter) * below);
      // A request and its reply are seldom both far out in a tail.
      return [leastMs, msOf(delay) + msOf(jitter) * Math.min(above, 2)];
    },
    shortenedBy: ({ delay, jitter }) => [msOf(delay) >= msOf(jitter) ? "delay" : "jitter", "Lower"],
  },
  conflict({ delay, jitter, reorder }, { distribution = "uniform" }) {
    if (reorder > 0 && msOf(delay) === 0)
      return "reorder: it lets datagrams skip the delay, and there is none. Set a delay too, or reorder: 0.";
    const hasNoJitter = distribution !== "uniform" && msOf(jitter) === 0;
    return hasNoJitter ? "distribution: it shapes the jitter, and there is none. Set jitter too." : null;
  },
  notice: ({ delay, jitter, distribution }) =>
    msOf(delay) < msOf(jitter) * SHAPES[distribution].below
      ? "jitter: some delays would fall below zero and are cut off there, which raises the mean delay."
      : null,
});
