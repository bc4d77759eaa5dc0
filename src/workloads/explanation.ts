// What `gossiplab explain` takes and gives, in any workload.

export interface ExplainOptions {
  readonly tracer?: string;
  readonly trial?: string;
  readonly steps?: boolean;
}

export interface Explanation {
  /** What `--json` prints. */
  readonly value: unknown;
  readonly inWords: () => string;
}
