import { mix, type StreamKey } from "./key.js";

const TWO_TO_MINUS_32 = 2 ** -32;
const GOLDEN = 0x9e3779b9 | 0;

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
    return (this.fraction() * bound) | 0;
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

  /** Like `sampleToFront` on the values from `start` on, and also writes the sample to `target` from `at` on. */
  sampleInto(
    values: Int32Array,
    start: number,
    length: number,
    count: number,
    target: Int32Array,
    at: number,
  ): void {
    for (let index = 0; index < count; index++) {
      const picked = start + index + this.below(length - index);
      const value = values[picked];
      values[picked] = values[start + index];
      values[start + index] = value;
      target[at + index] = value;
    }
  }

  /** 0 … length − 1 in random order. */
  permutation(length: number): Int32Array {
    const values = new Int32Array(length);
    for (let index = 0; index < length; index++) values[index] = index;
    this.sampleToFront(values, length, length);
    return values;
  }
}
