import { InputError, quoted, RunFailure } from "../../src/base/errors.js";
import { runSlurm } from "./command.js";

/** These would undo what a sweep relies on. */
const OWN_OPTIONS = ["array", "chdir", "output", "parsable", "quiet", "test-only", "wait", "wrap"];

export interface Job {
  readonly id: string;
  /** Null for the default one. */
  readonly cluster: string | null;
  /** Its batch script. Slurm reuses ids, and this tells the job from a later one. */
  readonly script: string;
}

/** Each is one argument of sbatch, so an option and its value must be joined. */
export function checkSbatchOptions(options: readonly string[]): void {
  for (const option of options) {
    const [, name] = /^--([a-z][a-z-]*)(?:=|$)/.exec(option) ?? [];
    if (name === undefined)
      throw new InputError(
        `--sbatch: ${quoted(option)} is not one long option. Write it as --sbatch=--time=30, once for each.`,
      );

    if (OWN_OPTIONS.includes(name))
      throw new InputError(`--sbatch: a sweep cannot leave --${name} to you. Remove it.`);
  }
}

export async function submit(
  options: readonly string[],
  script: string,
  args: readonly string[],
): Promise<Job> {
  const { output, complaint } = await runSlurm("sbatch", ["--parsable", ...options, script, ...args]);
  if (complaint !== null) throw new RunFailure(`sbatch refused the job: ${complaint}`);
  const [, id, cluster = null] = /^(\d+)(?:;(\S+))?$/m.exec(output) ?? [];
  if (id !== undefined) return { id, cluster, script };
  throw new RunFailure(
    `sbatch gave no job id, but ${quoted(output)}. See with squeue whether it made a job.`,
  );
}

const onCluster = ({ cluster }: Job): string[] => (cluster === null ? [] : [`--clusters=${cluster}`]);

/** Whether any of its tasks waits or runs. Throws if Slurm cannot say. */
export async function isQueued(job: Job): Promise<boolean> {
  const options = [...onCluster(job), "--all", "--noheader", "--format=%o", `--jobs=${job.id}`];
  const { output, complaint } = await runSlurm("squeue", options);
  if (complaint === null) return output.includes(job.script);
  if (/Invalid job id/i.test(complaint)) return false;
  throw new RunFailure(`squeue cannot tell how job ${job.id} stands: ${complaint}`);
}

export async function cancel(job: Job): Promise<void> {
  const { complaint } = await runSlurm("scancel", [...onCluster(job), "--quiet", job.id]);
  if (complaint !== null) throw new RunFailure(`Job ${job.id} could not be cancelled: ${complaint}`);
}
