/** Bounds on what a user may ask for, set above real use and checked before memory is taken. */
export const LIMITS = {
  nodes: 2_000_000,
  /** Directed links of a topology. A clique stores none. */
  links: 50_000_000,
  /** Sites of a map in which paths are found between all pairs. */
  routedSites: 2000,
  items: 10_000_000,
  /** nodes × cacheSize; four bytes each. */
  cacheSlots: 400_000_000,
  rounds: 1_000_000,
  /** A run with `rounds: unlimited` keeps series this long. Its tables and totals go on. */
  unlimitedSeriesRounds: 2000,
  trials: 100_000,
  /** trials × rounds × (tracers + 10): the numbers that a run holds until it is judged. */
  recordedNumbers: 300_000_000,
  tracers: 500,
  insertedTracers: 100,
  workers: 256,
  modelRuns: 100_000,
  periodMs: 3_600_000,
  periodGroups: 100,
  /** Datagrams that wait for one paused node. A socket's usual buffer holds as many. */
  pausedDatagrams: 256,
  /** The bytes that wait in one worker for its paused nodes, and also those of messages that have not left yet. */
  waitingBytes: 256_000_000,
  /** Link rules, and also partitions, in force at a time. */
  linkRules: 100,
  /** Links whose burst state a worker is sure to remember. */
  burstLinks: 1_000_000,
  /** The most that UDP over IPv4 carries. */
  datagramBytes: 65_507,
  /** Datagrams that one worker holds back at a time. */
  delayedDatagrams: 200_000,
  /** Nodes tell a repeat from a first arrival for 64 rounds, which a request and its reply share. */
  delayPeriods: 30,
  /** Names that a message protocol's `measure` may give. */
  measures: 32,
  /** Names of events that are counted one by one. Any others are counted together. */
  eventNames: 100,
  /** Rows of events.csv, which the trials share evenly. */
  eventRows: 500_000,
  /** traffic.pcapng, which the trials and the workers share evenly. */
  captureBytes: 100_000_000,
  programs: 500,
  operationsPerSecond: 10_000,
  scenarioBytes: 1 << 20,
  topologyBytes: 128 << 20,
  /** Characters in a line of an edge list or CSV file, and in a node's id. */
  rowLength: 100_000,
  idLength: 1000,
  nesting: 32,
  yamlAliases: 100,
  requestBytes: 64 << 10,
} as const;

/** For a thread with nodes. They make much short-lived garbage, and a roomy nursery collects it less often. */
export const THREAD_LIMITS = { maxYoungGenerationSizeMb: 64 } as const;
