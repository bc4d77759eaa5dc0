/** A set of numbers in brief. `squares` are the squared distances from the mean, which stay exact as a variance nears zero. */
export interface RunningMoments {
  count: number;
  mean: number;
  squares: number;
  min: number;
  max: number;
}

export function momentsOfOne(value: number): RunningMoments {
  return { count: 1, mean: value, squares: 0, min: value, max: value };
}

/** Welford's update. */
export function addValue(moments: RunningMoments, value: number): void {
  const distance = value - moments.mean;
  moments.mean += distance / ++moments.count;
  moments.squares += distance * (value - moments.mean);
  if (value < moments.min) moments.min = value;
  if (value > moments.max) moments.max = value;
}

export function joinMoments(a: RunningMoments, b: RunningMoments): RunningMoments {
  const [count, distance] = [a.count + b.count, b.mean - a.mean];
  return {
    count,
    mean: a.mean + (distance * b.count) / count,
    squares: a.squares + b.squares + (distance ** 2 * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** There must be at least one value. */
export function momentsOfAll(values: readonly number[]): RunningMoments {
  const moments = momentsOfOne(values[0]);
  for (let index = 1; index < values.length; index++) addValue(moments, values[index]);
  return moments;
}

/** The standard deviation of a sample; 0 for a single value. */
export const sampleSd = ({ count, squares }: RunningMoments): number =>
  Math.sqrt(squares / Math.max(1, count - 1));

/** The value at that share of the way through `sorted`, which is not empty. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}
