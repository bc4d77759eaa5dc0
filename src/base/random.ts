import { ARENA, inArena, OUTSIDE, STAGE_SLOTS, staged } from "./arena.js";

/** 64 bits that name a family of random streams. */
export type StreamKey = readonly [number, number];

/** The trial number of draws that all trials share, such as the topology. */
export const WHOLE_RUN = -1;
/** The trial that the model is calibrated on. It is never among those judged. */
export const CALIBRATION_TRIAL = -2;
/** The stepwise model's schedules count down from here. */
export const FIRST_SCHEDULE = -3;
/** The reference's trials count up from here, far beyond those of any run. */
export const FIRST_REFERENCE_TRIAL = 1e9;

/** The finaliser of MurmurHash3: every input bit reaches every output bit. */
export function mix(value: number): number {
  let hash = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Each purpose has its own key, so that turning one feature on changes no other feature's draws. */
export function streamKey(seed: number, trial: number, purpose: string): StreamKey {
  let left = 1;
  let right = 2;
  for (const character of `${seed}/${trial}/${purpose}`) {
    left = mix((left + character.charCodeAt(0)) | 0);
    right = mix((right ^ left) + 0x632be5ab);
    left ^= right;
  }
  return [left, right];
}

/** What a scenario's random streams follow from. */
export interface Seeded {
  readonly seed: number;
  /** The trial whose streams the run's first trial has. The default is 0. */
  readonly firstTrial?: number;
}

/** The key of one of a run's trials. Those of a model have negative numbers, and are the same whichever trial is first. */
export const trialKey = ({ seed, firstTrial = 0 }: Seeded, trial: number, purpose: string): StreamKey =>
  streamKey(seed, trial < 0 ? trial : firstTrial + trial, purpose);

const TWO_TO_MINUS_32 = 2 ** -32;
const SMALL_BOUND = 2 ** 15;
const GOLDEN = 0x9e3779b9 | 0;
const SLOTS = ARENA;

/** The whole part of bits / 2³² × bound, for a small bound, with no floating point. */
const scaled = (bits: number, bound: number): number =>
  (Math.imul(bits >>> 16, bound) + (Math.imul(bits & 0xffff, bound) >>> 16)) >>> 16;

/**
 * A xoshiro128** generator that can be pointed, without allocating, at the stream that belongs to a key and
 * two coordinates, such as a node and a round. What a node draws therefore never depends on the process that
 * hosts it, or on what other nodes drew before.
 */
export class RandomStream {
  private s0 = 0;
  private s1 = 0;
  private s2 = 0;
  private s3 = 0;

  constructor(key: StreamKey = [0, 0], first = 0, second = 0) {
    this.seek(key, first, second);
  }

  seek(key: StreamKey, first: number, second: number): this {
    const left = mix(key[0] ^ mix((first + GOLDEN) | 0));
    const right = mix(key[1] ^ mix((second + GOLDEN) | 0));
    this.s0 = mix((left + Math.imul(right, 3)) | 0);
    this.s1 = mix((right + this.s0) | 0);
    this.s2 = mix((left + this.s1) | 0);
    this.s3 = mix((this.s2 ^ right ^ GOLDEN) | 0) | 1;
    return this;
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    const { s0, s1 } = this;
    const s2 = this.s2 ^ s0;
    const s3 = this.s3 ^ s1;
    this.s0 = s0 ^ s3;
    this.s1 = s1 ^ s2;
    this.s2 = s2 ^ (s1 << 9);
    this.s3 = (s3 << 11) | (s3 >>> 21);
    const scrambled = Math.imul(s1, 5);
    return Math.imul((scrambled << 7) | (scrambled >>> 25), 9);
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return (this.bits() >>> 0) * TWO_TO_MINUS_32;
  }

  /** Uniform among 0 … bound − 1. */
  below(bound: number): number {
    return bound > 0 && bound <= SMALL_BOUND && (bound | 0) === bound
      ? scaled(this.bits(), bound)
      : (this.fraction() * bound) | 0;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Moves a uniform sample of `count` of the first `length` values to the front, in random order. */
  sampleToFront(values: Int32Array, length: number, count: number): void {
    for (let index = 0; index < count; index++) {
      const picked = index + this.below(length - index);
      const value = values[picked];
      values[picked] = values[index];
      values[index] = value;
    }
  }

  /** `sampleToFront`, with the same draws but faster. It gives the sample, which is valid until a stage is next used. */
  takeSample(values: Int32Array, length: number, count: number): Int32Array {
    if (values.length > STAGE_SLOTS) {
      this.sampleToFront(values, length, count);
      return values.subarray(0, count);
    }
    const place = inArena(values, OUTSIDE, 0);
    this.sampleInArena(place, length, count, place);
    values.set(staged(values.length));
    return staged(count);
  }

  /** Like `takeSample`, but it leaves `values` as they are. */
  sampleOf(values: Int32Array, length: number, count: number): Int32Array {
    if (length > STAGE_SLOTS) return this.takeSample(values.slice(0, length), length, count);
    SLOTS.set(values.length > STAGE_SLOTS ? values.subarray(0, length) : values);
    this.sampleInArena(0, length, count, 0);
    return staged(count);
  }

  /**
   * `sampleToFront` for the values at `place`, with a copy of the sample at `copyPlace`. This is the hottest loop of a
   * simulation, so it has `bits` and `below` written out, which keeps the state in registers.
   */
  sampleInArena(place: number, length: number, count: number, copyPlace: number): void {
    const offset = (copyPlace - place) | 0;
    let s0 = this.s0 | 0;
    let s1 = this.s1 | 0;
    let s2 = this.s2 | 0;
    let s3 = this.s3 | 0;
    for (
      let index = place | 0, bound = length | 0, end = (place + count) | 0;
      index < end;
      index++, bound = (bound - 1) | 0
    ) {
      const scrambled = Math.imul(s1, 5);
      const bits = Math.imul((scrambled << 7) | (scrambled >>> 25), 9);
      const shifted = s1 << 9;
      s2 ^= s0;
      s3 ^= s1;
      s1 ^= s2;
      s0 ^= s3;
      s2 ^= shifted;
      s3 = (s3 << 11) | (s3 >>> 21);
      const picked = (index + scaled(bits, bound)) | 0;
      const value = SLOTS[picked];
      SLOTS[picked] = SLOTS[index];
      SLOTS[index] = value;
      SLOTS[(index + offset) | 0] = value;
    }
    this.s0 = s0;
    this.s1 = s1;
    this.s2 = s2;
    this.s3 = s3;
  }

  /** 0 … length − 1 in random order. */
  permutation(length: number): Int32Array {
    const values = new Int32Array(length);
    for (let index = 0; index < length; index++) values[index] = index;
    this.sampleToFront(values, length, length);
    return values;
  }
}
