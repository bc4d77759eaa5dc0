const WINDOW_ROUNDS = 64;

/** Tells the first arrival of an exchange's request, or of its answer, from a repeat. */
export class Repeats {
  private readonly latest: Int32Array;

  constructor(private readonly nodes: number) {
    this.latest = new Int32Array(nodes * WINDOW_ROUNDS).fill(-(2 ** 31));
  }

  /** Remembers the arrival. One that a message 64 rounds younger has overtaken counts as a repeat. */
  isRepeat(initiator: number, round: number): boolean {
    const slot = (round & (WINDOW_ROUNDS - 1)) * this.nodes + initiator;
    if (this.latest[slot] >= round) return true;
    this.latest[slot] = round;
    return false;
  }
}
