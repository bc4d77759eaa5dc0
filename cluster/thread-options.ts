/** Actors make much short-lived garbage, and a roomy nursery collects it less often. */
export const THREAD_LIMITS = { maxYoungGenerationSizeMb: 64 } as const;
