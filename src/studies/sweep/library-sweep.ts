import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Grid } from "./axes.js";
import { planSweep } from "./plan.js";
import type { SweepSummary } from "./summary.js";
import { runLocally, Sweep } from "./sweep.js";
import { SweepFolder } from "./sweep-folder.js";

/** Runs a grid on this host. Without `out`, its points go through a temporary folder. */
export async function sweepGrid(
  grid: Grid,
  out: string | undefined,
  signal: AbortSignal,
): Promise<SweepSummary> {
  const plan = await planSweep(grid);
  const path = out ?? mkdtempSync(join(tmpdir(), "gossiplab-sweep-"));
  let folder: SweepFolder | undefined;
  try {
    folder = SweepFolder.create(plan, path);
    const sweep = new Sweep(folder, signal, { tell: () => undefined, onPoint: () => undefined });
    await runLocally(sweep);
    return sweep.conclude();
  } finally {
    folder?.release();
    if (out === undefined) rmSync(path, { recursive: true, force: true });
  }
}
