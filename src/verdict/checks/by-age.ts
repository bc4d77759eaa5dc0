import { addAgeSums, noAgeSums, type AgeSums } from "../../collector/stream.js";
import type { StreamSettings } from "../../collector/tracers.js";
import type { ComparedRound, Findings } from "../check.js";
import { confidenceToDisagree, type PlacedGap } from "../comparison.js";
import { Windows, type RoundFigure } from "../windows.js";

/** The ages at which the stream is judged, spread evenly up to its lifetime. */
const JUDGED_AGES = 5;

/** The stream's tracers that were retired in one round, and the model's runs for them. */
export type RetiredPair = Record<"observed" | "predicted", AgeSums>;

/** Both sides of the stream at one age. */
export interface AtAge extends RetiredPair {
  readonly age: number;
  /** The gap of each round's tracers. Those share their luck, so errors come from the scatter among rounds. */
  readonly windows: Windows;
}

export const partsOf = (findings: Findings): readonly PlacedGap[] =>
  "remedy" in findings ? [] : (findings.parts ?? []);

/** Gathers the stream for a check, at a few ages. */
export class StreamByAge {
  private readonly ages: AtAge[];
  private readonly totals = { observed: noAgeSums(), predicted: noAgeSums() };
  private rounds = 0;

  constructor(
    { lifetime }: StreamSettings,
    private readonly figureAt: (retired: RetiredPair, age: number) => RoundFigure | null,
  ) {
    const ages = Array.from({ length: JUDGED_AGES }, (_, step) =>
      Math.ceil(((step + 1) * lifetime) / JUDGED_AGES),
    );
    this.ages = [...new Set(ages)].map((age) => ({ age, windows: new Windows(""), ...this.totals }));
  }

  add({ observed: { stream: observed }, predicted: { stream: predicted } }: ComparedRound): void {
    if (observed === null || predicted === null) return;
    addAgeSums(this.totals.observed, observed);
    addAgeSums(this.totals.predicted, predicted);
    for (const { age, windows } of this.ages) {
      const figure = this.figureAt({ observed, predicted }, age);
      if (figure !== null) windows.add(this.rounds, figure);
    }
    this.rounds++;
  }

  /** The greatest age has the largest error of a protocol, and so the whole risk. `others` can only speak against. */
  findings(
    gapAt: (at: AtAge, confidence: number) => PlacedGap | null,
    confidence: number,
    others: readonly PlacedGap[],
  ): Findings {
    const gapsAt = (level: number): PlacedGap[] => this.ages.flatMap((at) => gapAt(at, level) ?? []);
    const bounds = gapsAt(confidence).reverse();
    const parts = [...gapsAt(1 - (1 - confidenceToDisagree(confidence)) / this.ages.length), ...others];
    if (bounds.length > 0) return { gaps: bounds.slice(0, 1), bounds, parts, more: "either" };
    return this.rounds === 0
      ? { remedy: "No tracer of the stream has reached its lifetime.", more: "rounds" }
      : { remedy: "Too few of the stream's tracers survived.", more: "either" };
  }
}
