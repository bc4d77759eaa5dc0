/** What the running nodes did with their turns. Those of several workers and trials add up. */
export interface TurnCounts {
  taken: number;
  passed: number;
  /** Those that the machine was too busy for. */
  missed: number;
  /** Matches between a node's partner and its latest ones, and how many an even choice would give. */
  repeats: number;
  expectedRepeats: number;
  /** Partners that are not the node's neighbours. */
  strangers: number;
}

export function newTurnCounts(): TurnCounts {
  return { taken: 0, passed: 0, missed: 0, repeats: 0, expectedRepeats: 0, strangers: 0 };
}
