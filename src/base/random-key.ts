/** 64 bits that name a family of random streams. */
export type StreamKey = readonly [number, number];

/** For draws that all trials share, such as the topology. */
export const WHOLE_RUN = -1;
/** The trial that the model is calibrated on. It is never among those judged. */
export const CALIBRATION_TRIAL = -2;
/** The stepwise model's schedules count down from here. */
export const FIRST_SCHEDULE = -3;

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
