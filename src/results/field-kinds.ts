// What each number in a result is, so that a bound on it can be checked for its unit.

export interface FieldKind {
  /**
   * A `share` runs from 0 to 1, and a `time` is in milliseconds. A `count` is a whole number, or a mean of counts that
   * lie above 1. An `amount` is any other number, such as a rate. What a protocol measures itself is `unknown`.
   */
  readonly unit: "share" | "time" | "count" | "amount" | "unknown";
  /** For a list: a series has an entry for each round or age, and a histogram or a table has no last entry that counts. */
  readonly list?: "rounds" | "ages" | "histogram" | "table";
  /** The key of the scenario that says of how many a count is. */
  readonly outOf?: "nodes" | "items" | "cacheSize";
  /** The field that gives a count as a share, where a result has that. `NAME` stands for the event. */
  readonly asShare?: string;
  /** It is summed over the trials. */
  readonly isTotal?: true;
  /** It counts the node at which a tracer was born, so it is never below 1. */
  readonly isAtLeastOne?: true;
}

const SHARE: FieldKind = { unit: "share" };
const AMOUNT: FieldKind = { unit: "amount" };
const TOTAL: FieldKind = { unit: "count", isTotal: true };
const BY_ROUND = { list: "rounds" } as const;
const REACHED: FieldKind = { unit: "count", outOf: "nodes", isAtLeastOne: true };

/** By the end of a field's path, in which `NAME` and `INDEX` stand for themselves. The first that fits holds. */
const KINDS: readonly (readonly [RegExp, FieldKind])[] = [
  [/measures\.NAME\.reporting$/, { ...SHARE, ...BY_ROUND }],
  [/measures\.NAME\.\w+$/, { unit: "unknown", ...BY_ROUND }],

  [/latencyPercentilesMs$/, { unit: "time", list: "table" }],
  [/Ms(\.(min|mean|median|p95|max|NAME))?$/, { unit: "time" }],

  [/stream\.extinction$/, { ...SHARE, list: "ages" }],
  [/stream\.(replication|coverage)\.mean$/, { ...REACHED, list: "ages" }],
  [/stream\.(replication|coverage)\.sd$/, { ...AMOUNT, list: "ages" }],
  [/coverage\.mean$/, { ...REACHED, ...BY_ROUND, asShare: "observed.reliability" }],
  [/replication\.mean$/, { ...REACHED, ...BY_ROUND }],
  [/(replication|coverage)\.sd$/, { ...AMOUNT, ...BY_ROUND }],
  [/\.survivors$/, { ...TOTAL, asShare: "observed.extinction" }],
  [/\.(tracers|unborn)$/, TOTAL],

  [/\.(residue|takeOffResidue|reliability|extinction|coverage|pInx|pSelect|pDrop)$/, SHARE],
  [/\.(pairs|loss)\.\w+$|^fitted\.gap$/, SHARE],
  [/\.(pInxByRound|lossByRound\.\w+)$/, { ...SHARE, ...BY_ROUND }],
  [/\.(transitions\.INDEX|pDropByAge)$/, { ...SHARE, list: "table" }],

  [/\.itemsAlive$|^fitted\.itemsLost$/, { unit: "count", outOf: "items" }],
  [/\.itemsByRound\.alive$/, { unit: "count", outOf: "items", ...BY_ROUND }],
  [/\.nodesUp$/, { unit: "count", outOf: "nodes", ...BY_ROUND }],
  [/\.cacheSizes\.(mean|min|max|low|high)$/, { unit: "count", outOf: "cacheSize", ...BY_ROUND }],
  [
    /\.(itemsByRound\.\w+|cacheSizes\.sd|messagesByRound|deadLinksByRound|eventsByRound\.NAME\.\w+)$/,
    { ...AMOUNT, ...BY_ROUND },
  ],
  [/\.(copies|copiesByAge|inDegree)$/, { ...AMOUNT, list: "histogram" }],

  [/events\.NAME\.(crashesNoticed|nodesNoticing)$/, SHARE],
  [/events\.NAME\.firstAfterCrash\.crashes$/, { ...TOTAL, asShare: "observed.events.NAME.crashesNoticed" }],
  [/events\.NAME\.(count|aboutRunning|aboutReachable|unattributed)$/, TOTAL],

  [/(PerSecond|PerNode|PerOperation|PerRound|\.meanRounds|\.deadLinks)$/, AMOUNT],
  [/^fates\.\w+\.(created|destroyed|vanished)$/, AMOUNT],
  [/^(datagrams|exchanges|ticks|fates|broadcast|kernelDrops)\./, TOTAL],

  [/^violation\.\w+\.\w+$/, { unit: "count", list: "table" }],
  [
    /^(formatVersion|rounds|trials|topology\..*|violation\.\w+|phases\.INDEX\.(from|to))$|\.(nodes|round|components|faultlessRounds|needs\..*)$/,
    { unit: "count" },
  ],
  [/(^|\.)(checks|comparison)\.INDEX\.|\.varianceFactor$/, { unit: "unknown" }],
];

/** Undefined for a field that the table does not know. */
export const knownKind = (path: string): FieldKind | undefined =>
  KINDS.find(([pattern]) => pattern.test(path))?.[1];

export const kindOf = (path: string): FieldKind => knownKind(path) ?? { unit: "unknown" };
