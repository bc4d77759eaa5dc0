import { lookup } from "node:dns/promises";
import { InputError, messageOf, RunFailure } from "../../src/base/errors.js";
import { LIMITS } from "../../src/base/limits.js";
import { LOOPBACK } from "../../src/network/sockets.js";
import { addressTowards, isLoopback } from "../hosts/addresses.js";
import type { WorkerLauncher } from "../hosts/remote-workers.js";
import { TOKEN_VARIABLE } from "../hosts/token.js";
import { runSlurm, startSlurm } from "./command.js";

/** Workers that were let go end by themselves, and `srun` with them. One that hangs gets this long. */
const SRUN_GRACE_MS = 3000;

export interface Allocation {
  readonly nodeList: string;
  /** Its tasks if it asked for a number of them, or else its nodes. */
  readonly workers: number;
}

/** The Slurm allocation that this process is in. */
export function currentAllocation(): Allocation {
  const { SLURM_JOB_NODELIST: nodeList, SLURM_NTASKS: tasks, SLURM_JOB_NUM_NODES: nodes } = process.env;
  const workers = Number(tasks ?? nodes);
  if (nodeList !== undefined && workers >= 1) return { nodeList, workers: Math.min(workers, LIMITS.workers) };
  throw new InputError(
    "--slurm: this is not inside an allocation. Put salloc --nodes=2 before the command, or put the command in an sbatch script.",
  );
}

/** The address at which the allocation's nodes reach this host. Its own name will not do: that often means loopback. */
export async function addressIn({ nodeList }: Allocation): Promise<string> {
  try {
    const { output, complaint } = await runSlurm("scontrol", ["--oneliner", "show", "nodes", nodeList]);
    if (complaint !== null) throw new Error(complaint);
    for (const [, name] of output.matchAll(/\bNodeAddr=(\S+)/g)) {
      const { address } = await lookup(name);
      if (!isLoopback(address)) return await addressTowards(address);
    }
    return LOOPBACK;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new RunFailure(
      `--slurm: cannot tell how ${nodeList} would reach this host: ${messageOf(error)}. Name its address with --listen.`,
    );
  }
}

/** Starts `command` as `tasks` tasks of the allocation, with the token in their environment. */
export function launchWorkers(
  command: readonly string[],
  tasks: number,
  token: string,
  tell: (news: string) => void,
): WorkerLauncher {
  // Steps share no CPU without --overlap, so from within a step the workers would wait for this process to end.
  const words = [`--ntasks=${tasks}`, "--overlap", "--export=ALL", "--kill-on-bad-exit=1", ...command];
  const onErrorText = (text: string): void => tell(text.trimEnd());
  const srun = startSlurm("srun", words, { variables: { [TOKEN_VARIABLE]: token }, onErrorText });
  const failure = srun.finished.then(({ complaint }) => {
    throw new RunFailure(`srun ended before its workers had joined: ${complaint ?? "it gave no reason"}`);
  });
  return {
    failure,
    async cleanUp() {
      const grace = setTimeout(() => srun.stop(), SRUN_GRACE_MS);
      await Promise.allSettled([failure]);
      clearTimeout(grace);
    },
  };
}
