// Every way in which a run can lie outside what a model describes. A result lists those that it meets as `assumptions`.

export interface KnownLimit {
  /**
   * - `fault`: the scenario injects something, or its nodes do something, that the model leaves out.
   * - `size`: the model is off at these sizes, on this graph or for this protocol, whatever the faults.
   * - `setting`: the user has told the model something that it would have worked out.
   * - `minor`: it is worth naming, and too small to explain a gap.
   * - `approximation`: no scenario avoids it. It is named when nothing else explains a gap.
   * - `symptom`: a bug causes it as readily as a limit of the model does.
   */
  readonly kind: "fault" | "size" | "setting" | "minor" | "approximation" | "symptom";
  /** What the user would call its cause, where that is not its name. */
  readonly cause?: string;
  /** Its name takes a verb in the plural. */
  readonly isPlural?: true;
}

const KNOWN_LIMITS = {
  overlap: { kind: "fault", cause: "the delay, which makes exchanges overlap" },
  queues: { kind: "fault", cause: "the rate limit", isPlural: true },
  bursts: { kind: "fault", cause: "the bursts of loss", isPlural: true },
  links: { kind: "fault", cause: "the faults of single links", isPlural: true },
  partitions: { kind: "fault", isPlural: true },
  churn: { kind: "fault" },
  crashes: { kind: "fault", isPlural: true },
  pauses: { kind: "fault", isPlural: true },
  periods: { kind: "fault", isPlural: true },
  refusals: { kind: "fault", cause: "overlap: refuse", isPlural: true },
  late: { kind: "fault", cause: "the replies that come after the timeout" },

  "small-network": { kind: "size" },
  "small-cache": { kind: "size" },
  "whole-caches": { kind: "size" },
  "repeat-partners": { kind: "size" },
  hubs: { kind: "size" },
  sparse: { kind: "size" },
  "late-replies": { kind: "size" },
  "message-sizes": { kind: "size" },
  duplicates: { kind: "fault", isPlural: true },
  mixing: { kind: "size" },
  ages: { kind: "size" },

  "model.loss": { kind: "setting" },
  "model.pInx": { kind: "setting" },

  latency: { kind: "minor" },
  "table-refill": { kind: "minor" },

  "mean-values": { kind: "approximation" },
  "one-bit": { kind: "approximation" },

  items: { kind: "symptom" },
} satisfies Record<string, KnownLimit>;

export type LimitName = keyof typeof KNOWN_LIMITS;

const BY_NAME = new Map<string, KnownLimit>(Object.entries(KNOWN_LIMITS));

/** A fault names the assumption that it breaks in its own file, and needs no entry here. */
export const limitOf = (name: string): KnownLimit => BY_NAME.get(name) ?? { kind: "fault" };
