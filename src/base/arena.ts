/** Gives the first so many of `values` as a view. Each is made once, since that costs more than a copy does. */
export function frontsOf(values: Int32Array): (length: number) => Int32Array {
  const views = new Array<Int32Array | null>(values.length + 1).fill(null);
  return (length) => (views[length] ??= values.subarray(0, length));
}

/**
 * Node 20 runs a loop over a module's constant array three times as fast as over any other, so a thread keeps its
 * newest caches in this one. Its pages take no memory until they are used. Importers bind it to a constant of their own.
 */
export const ARENA = new Int32Array(2 ** 23);
/** The place of a list that is not in the arena. */
export const OUTSIDE = -1;
/** A list outside is copied to one of three stages at the arena's start, if it is no longer than this. */
export const STAGE_SLOTS = 1024;
const FIRST_FREE = 3 * STAGE_SLOTS;

/** Gives a view of so many values on stage 0. */
export const staged = frontsOf(ARENA.subarray(0, STAGE_SLOTS));

/** Where a loop finds `values` in the arena: at their own place, or copied to a stage. */
export function inArena(values: Int32Array, place: number, stage: 0 | 1 | 2): number {
  if (place !== OUTSIDE) return place;
  if (values.length > STAGE_SLOTS) throw new RangeError("A list is too long for its stage.");
  ARENA.set(values, stage * STAGE_SLOTS);
  return stage * STAGE_SLOTS;
}

/** Holds a list, and is told whenever that has a new home. */
export interface ListOwner {
  readonly place: number;
  moveTo(values: Int32Array, place: number): void;
}

/** Memory for lists of equal life. It takes over the arena if it fits, and the block that was there moves out. */
export class Block {
  private static resident: Block | null = null;
  private values: Int32Array;
  private used = 0;
  /** The owners, in the order of their lists. */
  private owners: ListOwner[] = [];

  constructor(length: number) {
    if (FIRST_FREE + length > ARENA.length) {
      this.values = new Int32Array(length);
      return;
    }
    Block.resident?.moveOut();
    Block.resident = this;
    this.values = ARENA.subarray(FIRST_FREE, FIRST_FREE + length).fill(0);
  }

  /** Gives `owner` a list of zeros, with memory of its own once the block is used up. */
  allot(owner: ListOwner, length: number): void {
    const [start, end] = [this.used, this.used + length];
    if (end > this.values.length) return owner.moveTo(new Int32Array(length), OUTSIDE);
    const isResident = Block.resident === this;
    if (isResident) this.owners.push(owner);
    owner.moveTo(this.values.subarray(start, end), isResident ? FIRST_FREE + start : OUTSIDE);
    this.used = end;
  }

  private moveOut(): void {
    this.values = this.values.slice();
    const starts = this.owners.map(({ place }) => place - FIRST_FREE);
    this.owners.forEach((owner, index) =>
      owner.moveTo(this.values.subarray(starts[index], starts.at(index + 1) ?? this.used), OUTSIDE),
    );
    this.owners = [];
  }
}
