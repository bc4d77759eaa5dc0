// The numbers that the nodes give of themselves: a protocol's own measures, and the sizes of the caches.
import { acrossTrials, type Interval } from "../../../base/statistics/intervals.js";
import type { RunningMoments } from "../../../base/statistics/moments.js";
import { meanOf, sum } from "../../../base/totals.js";
import { counted, grouped, significant } from "../../../base/words.js";
import { joinBases } from "../../../collector/basis.js";
import type { Contribution, Measurement, Step } from "../../../measurements/measurement.js";
import { holdsItems, type MessageScenario } from "../experiment.js";
import type { MessagePoint, MessageResult } from "../result.js";
import type { Censuses } from "./censuses.js";
import { indexedMeasureBases, lastMeasureBases, measureAges, readyBasis } from "./measure-bases.js";
import { measureSeries, momentSeriesOf, type PooledMoments } from "./series.js";

/** The SD is that among the nodes of a trial, so the trials' variances are averaged and their means left out of it. */
function overTrials(trials: readonly RunningMoments[], confidence: number): PooledMoments {
  const interval = acrossTrials(
    trials.map(({ mean }) => mean),
    confidence,
  );
  return {
    mean: meanOf(trials.map(({ mean }) => mean)),
    sd: Math.sqrt(meanOf(trials.map(({ squares, count }) => squares / count))),
    min: trials.reduce((least, { min }) => Math.min(least, min), Infinity),
    max: trials.reduce((most, { max }) => Math.max(most, max), -Infinity),
    ...(interval && { low: interval[0], high: interval[1] }),
  };
}

export class NodeMeasures implements Measurement {
  readonly name = "measures";
  private readonly points: Pick<MessagePoint, "measures" | "cacheSizes">[] = [];

  constructor(
    private readonly scenario: MessageScenario,
    private readonly censuses: Censuses,
  ) {}

  /** Whether any node has given any measure. */
  get hasValues(): boolean {
    return this.points.some(({ measures }) => Object.keys(measures).length > 0);
  }

  prepare(): void {
    this.points.length = 0;
  }

  analyse({ completed }: Step): Partial<MessagePoint> {
    const { confidence } = this.scenario;
    const censuses = this.censuses.at(completed);
    const sizes = censuses.flatMap((census) => census.sizes ?? []);
    const up = sum(censuses.map((census) => census.up));
    const byName = new Map<string, RunningMoments[]>();
    for (const [name, moments] of censuses.flatMap(({ measures }) => Object.entries(measures)))
      if (byName.get(name)?.push(moments) === undefined) byName.set(name, [moments]);
    const point = {
      measures: Object.fromEntries(
        [...byName].map(([name, moments]) => [
          name,
          { ...overTrials(moments, confidence), reporting: sum(moments.map(({ count }) => count)) / up },
        ]),
      ),
      ...(sizes.length > 0 && { cacheSizes: overTrials(sizes, confidence) }),
    };
    if (this.censuses.isKept(completed)) this.points.push(point);
    return point;
  }

  get hasOverfullCache(): boolean {
    return this.points.some(({ cacheSizes }) => (cacheSizes?.max ?? 0) > (this.scenario.cacheSize ?? 0));
  }

  /** Null while every running node has had a full cache, and no more. */
  sizesInWords(): string | null {
    const { cacheSize = 0 } = this.scenario;
    const least = this.points.reduce(
      (far, { cacheSizes }) => Math.min(far, cacheSizes?.min ?? far),
      cacheSize,
    );
    const most = this.points.reduce(
      (far, { cacheSizes }) => Math.max(far, cacheSizes?.max ?? far),
      cacheSize,
    );
    if (least === most) return null;
    const mean = this.points.at(-1)?.cacheSizes?.mean;
    return `A node held from ${grouped(least)} to ${counted(most, "item")}, and ${significant(mean)} on average at the end, where cacheSize is ${grouped(cacheSize)}.`;
  }

  contribute(): Contribution<MessageResult> {
    const { scenario } = this;
    const { measures, cacheSizes = momentSeriesOf([]) } = measureSeries(this.points);
    const last = this.censuses.last();
    const ages = measureAges(last);
    const intervals = Object.entries(measures).map(([name, series]): [string, Interval | null] => {
      const low = series.low?.at(-1) ?? null;
      const high = series.high?.at(-1) ?? null;
      return [`observed.measures.${name}.mean`, low === null || high === null ? null : [low, high]];
    });
    return {
      observed: {
        measures,
        ...(holdsItems(scenario) && { cacheSizes }),
        ...(ages.size > 0 && { measureAgesMs: Object.fromEntries(ages) }),
      },
      intervals: Object.fromEntries(intervals),
      bases: joinBases(
        { "observed.measures": [readyBasis(last)] },
        ...Object.keys(measures).map((name) => lastMeasureBases(last, name)),
        indexedMeasureBases(
          scenario,
          this.censuses.trials.map(({ censuses }) => censuses),
        ),
      ),
      notices: [this.sizesInWords()],
    };
  }
}
