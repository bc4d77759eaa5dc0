// What workers report for each measurement, and how that is joined.

/** What each measurement has counted, under that measurement's name. Only the measurement knows the type of its part. */
export type Parts = Readonly<Record<string, unknown>>;

/** Joins one measurement's parts from the workers of one trial. They come in the order of the workers' nodes. */
export interface Merger<Round = unknown, End = unknown> {
  round?(parts: readonly unknown[]): Round;
  /** `leftover` are the parts of the rounds that not every worker finished. */
  end?(parts: readonly unknown[], leftover: readonly unknown[]): End;
}

/** The merger of a measurement whose parts all come from one worker, or are the same from each. */
export const fromOneWorker = <Round, End>(): Merger<Round, End> => ({
  round: ([only]: readonly Round[]) => only,
  end: ([only]: readonly End[]) => only,
});
