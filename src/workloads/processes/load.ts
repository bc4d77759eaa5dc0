// The rounds in which programs left the machine no processor time.
import { ratio } from "../../base/totals.js";
import type { Merger } from "../../engine/parts.js";
import type { Measurement, RoundPlace } from "../../measurements/measurement.js";

/** A worker's part of a round is whether its machine was starved. */
export class Load implements Measurement<boolean> {
  readonly name = "load";
  starvedRounds = 0;
  private rounds = 0;

  get starvedShare(): number {
    return ratio(this.starvedRounds, this.rounds) ?? 0;
  }

  merger(): Merger<boolean> {
    return { round: (parts: readonly boolean[]) => parts.includes(true) };
  }

  addRound(isStarved: boolean, { completed }: RoundPlace): void {
    if (completed === 0) return;
    this.rounds++;
    if (isStarved) this.starvedRounds++;
  }
}
