import * as z from "zod";
import { ratio, zeros } from "../base/totals.js";
import type { Bases, Basis } from "./basis.js";

/** Mean and standard deviation over the surviving tracers, by round. Both are empty if none survived. */
const curveSchema = z.object({
  mean: z.array(z.number()),
  sd: z.array(z.number()).describe("Empty with a single survivor, which has no spread to measure."),
});
export type Curve = z.output<typeof curveSchema>;

/** How a set of tracers, or of runs of the model, spread. */
export const spreadSchema = z.object({
  tracers: z.int(),
  survivors: z.int().describe("Those with a copy at the end."),
  extinction: z.number().nullable(),
  replication: curveSchema,
  coverage: curveSchema,
});
export type Spread = z.output<typeof spreadSchema>;

/** The curves of some tracers are taken over those that survived. `place` is their field in a result. */
export function survivorBases(
  place: string,
  { tracers, survivors }: Pick<Spread, "tracers" | "survivors">,
): Bases {
  const basis: Basis = { kind: "survived", seen: survivors, of: tracers };
  return { [`${place}.replication`]: [basis], [`${place}.coverage`]: [basis] };
}

const moments = z.object({ mean: z.number(), sd: z.number().nullable() }).nullable();

/** The latest round, over the tracers that are alive in it. */
export const spreadNowSchema = z.object({
  tracers: z.int(),
  alive: z.int(),
  replication: moments,
  coverage: moments,
});
export type SpreadNow = z.output<typeof spreadNowSchema>;

function livingIn(replication: ArrayLike<number>): number[] {
  return Array.from({ length: replication.length }, (_, tracer) => tracer).filter(
    (tracer) => replication[tracer] > 0,
  );
}

/** One round's counts, by tracer. */
type Counts = Uint16Array | Int32Array;

/** Keeps counts in as little memory as they fit. Coverage stops changing, and then costs none. */
function packed(counts: Int32Array, previous: Counts | undefined): Counts {
  if (previous !== undefined && counts.every((count, tracer) => count === previous[tracer])) return previous;
  return counts.every((count) => count <= 0xffff) ? Uint16Array.from(counts) : counts;
}

function momentsOf(values: ArrayLike<number>, tracers: readonly number[]): z.output<typeof moments> {
  if (tracers.length === 0) return null;
  const mean = tracers.reduce((total, tracer) => total + values[tracer], 0) / tracers.length;
  const squares = tracers.reduce((total, tracer) => total + (values[tracer] - mean) ** 2, 0);
  return { mean, sd: tracers.length > 1 ? Math.sqrt(squares / (tracers.length - 1)) : null };
}

function curveOf(rounds: readonly Counts[], survivors: readonly number[]): Curve {
  const points = rounds.flatMap((values) => momentsOf(values, survivors) ?? []);
  return { mean: points.map(({ mean }) => mean), sd: points.flatMap(({ sd }) => sd ?? []) };
}

/** Every tracer's course is kept, because only the last round tells which of them a curve is taken over. */
export class Trajectories {
  private readonly replication: Counts[] = [];
  private readonly coverage: Counts[] = [];
  private latest: { replication: Int32Array; coverage: Int32Array };

  /** Rounds past `keptRounds` still decide who survives, but add no point to the curves. */
  constructor(
    readonly tracers: number,
    private readonly keptRounds: number,
  ) {
    this.latest = { replication: new Int32Array(tracers), coverage: new Int32Array(tracers) };
  }

  add(replication: ArrayLike<number>, coverage: ArrayLike<number>): void {
    this.latest = { replication: Int32Array.from(replication), coverage: Int32Array.from(coverage) };
    if (this.replication.length > this.keptRounds) return;
    this.replication.push(packed(this.latest.replication, this.replication.at(-1)));
    this.coverage.push(packed(this.latest.coverage, this.coverage.at(-1)));
  }

  /** Whether a round has been played since their birth. */
  get hasMoved(): boolean {
    return this.replication.length > 1;
  }

  /** The points of each course. */
  get length(): number {
    return this.replication.length;
  }

  at(tracer: number, age: number): { replication: number; coverage: number } {
    return { replication: this.replication[age][tracer], coverage: this.coverage[age][tracer] };
  }

  /** How many have reached that many nodes by now, whether they are still alive or not. */
  reaching(nodes: number): number {
    return this.latest.coverage.filter((reached) => reached >= nodes).length;
  }

  /** For each group of `size` tracers, such as a trial's: those alive now, and the sums of their copies and their coverage. */
  sumsOfGroups(size: number): [alive: number[], replication: number[], coverage: number[]] {
    const [alive, replication, coverage] = [0, 1, 2].map(() => zeros(this.tracers / (size || 1)));
    for (const tracer of livingIn(this.latest.replication)) {
      const group = Math.floor(tracer / size);
      alive[group]++;
      replication[group] += this.latest.replication[tracer];
      coverage[group] += this.latest.coverage[tracer];
    }
    return [alive, replication, coverage];
  }

  now(): SpreadNow {
    const alive = livingIn(this.latest.replication);
    return {
      tracers: this.tracers,
      alive: alive.length,
      replication: momentsOf(this.latest.replication, alive),
      coverage: momentsOf(this.latest.coverage, alive),
    };
  }

  spread(): Spread {
    const survivors = livingIn(this.latest.replication);
    return {
      tracers: this.tracers,
      survivors: survivors.length,
      extinction: ratio(this.tracers - survivors.length, this.tracers),
      replication: curveOf(this.replication, survivors),
      coverage: curveOf(this.coverage, survivors),
    };
  }
}
