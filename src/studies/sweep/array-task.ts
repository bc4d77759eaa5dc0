// One task of a sweep's job array. Slurm starts it in the sweep's folder.
import { readFileSync } from "node:fs";
import { ResultFolder } from "../../results/folder.js";
import { SLURM_FILES } from "./job-array.js";
import { runPoints } from "./points.js";
import { readPlan, SweepFolder } from "./sweep-folder.js";

// Slurm sends it at a cancellation or a time limit. Stopping in order keeps the trials that are finished.
const stopper = new AbortController();
process.on("SIGTERM", () => stopper.abort());

const files = new ResultFolder(".");
const folder = new SweepFolder(files, readPlan(files));
const tasks = JSON.parse(readFileSync(SLURM_FILES.tasks, "utf8")) as number[][];
const points = tasks[Number(process.env.SLURM_ARRAY_TASK_ID)].map((number) => folder.points[number - 1]);

await runPoints(points, stopper.signal, (point, outcome) => {
  folder.record(point, outcome);
  console.log(`${point.name}: ${outcome.status === "failed" ? outcome.failure : outcome.status}`);
  if (outcome.status !== "done") process.exitCode = 1;
});
