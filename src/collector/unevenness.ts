/** Long enough that one block's chance events say little about the next one's. */
const BLOCK_ROUNDS = 8;

/** Sums over some members, of their totals a and b in alternate blocks of rounds. Those of several workers add up. */
export type SplitSums = Record<"members" | "a" | "b" | "aa" | "bb" | "ab", number>;

/** How far members differ for good: the variance of their rates over the squared mean, and that figure's own variance. */
export interface Unevenness {
  readonly value: number;
  readonly variance: number;
}

/** A total for each item or node, kept in two parts. What the parts have in common is not chance. */
export class SplitTotals {
  private readonly parts: readonly [Float64Array, Float64Array];

  constructor(members: number) {
    this.parts = [new Float64Array(members), new Float64Array(members)];
  }

  /** The totals that the counts of `round` are added to. */
  partFor(round: number): Float64Array {
    return this.parts[Math.floor(round / BLOCK_ROUNDS) % 2];
  }

  sums(): SplitSums {
    const [first, second] = this.parts;
    let [a, b, aa, bb, ab] = [0, 0, 0, 0, 0];
    for (let member = 0; member < first.length; member++) {
      a += first[member];
      b += second[member];
      aa += first[member] * first[member];
      bb += second[member] * second[member];
      ab += first[member] * second[member];
    }
    return { members: first.length, a, b, aa, bb, ab };
  }
}

/** Null until both parts have a count. */
export function unevennessOf({ members, a, b, aa, bb, ab }: SplitSums): Unevenness | null {
  if (a === 0 || b === 0) return null;
  const value = (members * ab) / (a * b) - 1;
  const [ofA, ofB] = [(members * aa) / a ** 2 - 1, (members * bb) / b ** 2 - 1];
  return { value, variance: (ofA * ofB + value ** 2) / members };
}
