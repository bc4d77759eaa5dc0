import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";

const SAMPLE_EVERY_MS = 500;
const MS_PER_CLOCK_TICK = 10;
/** The programs starve the machine if they take this share of its cores, or a smaller one while many wait for a core. */
const STARVING = { share: 0.8, shareWhileWaiting: 0.2, waitingPerCore: 2 };

interface ProcessLoad {
  readonly cpuMs: number;
  readonly isRunnable: boolean;
}

/** The loads of the processes in those groups, by process id. There are none without /proc. */
function loadsOf(groups: ReadonlySet<number>): Map<string, ProcessLoad> {
  const loads = new Map<string, ProcessLoad>();
  for (const pid of process.platform === "linux"
    ? readdirSync("/proc").filter((name) => /^\d/.test(name))
    : [])
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
      const [state, , group, ...rest] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      const cpuMs = MS_PER_CLOCK_TICK * (Number(rest[8]) + Number(rest[9]));
      if (groups.has(Number(group))) loads.set(pid, { cpuMs, isRunnable: state === "R" });
    } catch {
      // It ended meanwhile.
    }

  return loads;
}

/** Tells whether the programs want more processor time than the machine has. */
export class LoadMeter {
  private before: { readonly atMs: number; readonly loads: Map<string, ProcessLoad> } | null = null;
  private wasStarved = false;

  constructor(private readonly groups: ReadonlySet<number>) {}

  isStarved(): boolean {
    const { before } = this;
    const atMs = performance.now();
    if (before !== null && atMs - before.atMs < SAMPLE_EVERY_MS) return this.wasStarved;
    const loads = loadsOf(this.groups);
    this.before = { atMs, loads };
    if (before === null) return false;
    let [usedMs, runnable] = [0, 0];
    for (const [pid, { cpuMs, isRunnable }] of loads) {
      usedMs += cpuMs - (before.loads.get(pid)?.cpuMs ?? cpuMs);
      runnable += Number(isRunnable);
    }
    const cores = availableParallelism();
    const share = usedMs / (atMs - before.atMs) / cores;
    const isCrowded = runnable > STARVING.waitingPerCore * cores;
    return (this.wasStarved = share > (isCrowded ? STARVING.shareWhileWaiting : STARVING.share));
  }
}
