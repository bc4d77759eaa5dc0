import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { sum } from "../../base/totals.js";

const SAMPLE_EVERY_MS = 500;
const MS_PER_CLOCK_TICK = 10;
/** The programs starve if they take this share of the cores, or if a thread that is ready waits this long for one. */
const STARVING = { share: 0.95, waitMs: 10 };
/** Each thread's waits are in a file of their own, so only a few processes stand for all. */
const WATCHED_FOR_WAITS = 8;

/** Counts that only grow, by process or thread. */
type Readings = Map<string, { cpuMs?: number; waitMs?: number; waits?: number }>;

/** Of the processes in `groups`, or of all. There are none without /proc. */
function readingsOf(groups?: ReadonlySet<number>): Readings {
  const readings: Readings = new Map();
  let watched = 0;
  for (const pid of process.platform === "linux"
    ? readdirSync("/proc").filter((name) => /^\d/.test(name))
    : [])
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
      const [, , group, ...rest] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      if (groups?.has(Number(group)) === false) continue;
      readings.set(pid, { cpuMs: MS_PER_CLOCK_TICK * (Number(rest[8]) + Number(rest[9])) });
      if (Number(pid) === process.pid || watched++ >= WATCHED_FOR_WAITS) continue;
      for (const thread of readdirSync(`/proc/${pid}/task`)) {
        const [, waitNs, waits] = readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8")
          .split(" ")
          .map(Number);
        readings.set(`${pid} ${thread}`, { waitMs: waitNs / 1e6, waits });
      }
    } catch {
      // It ended meanwhile, or the kernel does not count waits.
    }

  return readings;
}

/** Tells whether the programs want more processor time than they get. */
export class LoadMeter {
  private before: { readonly atMs: number; readonly readings: Readings } | null = null;
  private wasStarved = false;

  /** Without process `groups`, it watches all the processes that it can see. */
  constructor(private readonly groups?: ReadonlySet<number>) {}

  isStarved(): boolean {
    const { before } = this;
    const atMs = performance.now();
    if (before !== null && atMs - before.atMs < SAMPLE_EVERY_MS) return this.wasStarved;
    const readings = readingsOf(this.groups);
    this.before = { atMs, readings };
    if (before === null) return false;
    const [cpuMs, waitMs, waits] = (["cpuMs", "waitMs", "waits"] as const).map((key) =>
      sum([...readings].map(([name, { [key]: now = 0 }]) => now - (before.readings.get(name)?.[key] ?? now))),
    );
    const coreMs = (atMs - before.atMs) * availableParallelism();
    // Others may have a part of the cores, so it also counts if more threads wait than can run.
    return (this.wasStarved =
      cpuMs > STARVING.share * coreMs || waitMs > Math.min(coreMs, STARVING.waitMs * waits));
  }
}
