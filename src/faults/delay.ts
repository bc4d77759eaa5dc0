import { msOf } from "../input/units.js";
import type { RandomStream } from "../random/stream.js";
import type { Fault } from "./fault.js";
import type { Channel, Distribution } from "./settings.js";

/** The shape that netem's table has. */
const PARETO_SHAPE = 3;
const PARETO_MEAN = PARETO_SHAPE / (PARETO_SHAPE - 1);
const PARETO_SD = Math.sqrt(PARETO_SHAPE / (PARETO_SHAPE - 2)) / (PARETO_SHAPE - 1);

/** In units of the jitter, around 0: within ±1 if uniform, and otherwise with a standard deviation of 1. */
const DEVIATES: Record<Distribution, (random: RandomStream) => number> = {
  uniform: (random) => 2 * random.fraction() - 1,
  normal: (random) =>
    Math.sqrt(-2 * Math.log(1 - random.fraction())) * Math.cos(2 * Math.PI * random.fraction()),
  pareto: (random) => ((1 - random.fraction()) ** (-1 / PARETO_SHAPE) - PARETO_MEAN) / PARETO_SD,
};

/** A delay that all but a few datagrams in a thousand stay under. */
export function longDelayMs({ delay, jitter, distribution }: Channel): number {
  return msOf(delay) + msOf(jitter) * { uniform: 1, normal: 4, pareto: 8 }[distribution];
}

/** The same from below. Where it is negative, delays are cut off at zero. */
export function shortDelayMs({ delay, jitter, distribution }: Channel): number {
  const reach = { uniform: 1, normal: 4, pareto: (PARETO_MEAN - 1) / PARETO_SD }[distribution];
  return msOf(delay) - msOf(jitter) * reach;
}

/** Delay, its jitter, and reordering, which lets the chosen datagrams skip the delay. */
export const delay: Fault = (channel) => {
  const [delayMs, jitterMs] = [msOf(channel.delay), msOf(channel.jitter)];
  if (delayMs === 0 && jitterMs === 0) return null;
  const deviate = DEVIATES[channel.distribution];
  return (passage, random) => {
    if (random.chance(channel.reorder)) passage.reordered = true;
    else passage.delayMs += Math.max(0, delayMs + jitterMs * deviate(random));
  };
};
