import { spawn } from "node:child_process";
import { codeOf, InputError, messageOf } from "../../src/base/errors.js";

const KEPT_ERROR_LENGTH = 2000;

export interface Finished {
  /** Null if it succeeded; else what it said last, or how it ended. */
  readonly complaint: string | null;
  readonly output: string;
}

export interface Started {
  /** Rejects if the command is not there. */
  readonly finished: Promise<Finished>;
  stop(): void;
}

export interface CommandOptions {
  readonly variables?: Readonly<Record<string, string>>;
  readonly onErrorText?: (text: string) => void;
}

/** Starts one of Slurm's commands. No shell is involved, so arguments need no quoting. */
export function startSlurm(
  command: string,
  args: readonly string[],
  { variables, onErrorText }: CommandOptions = {},
): Started {
  // A user's standing filters, such as SQUEUE_STATES, would hide a job from us or keep it in sight for ever.
  // The CPUs that this process's own step is bound to may not be those of a new one.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(SQUEUE_|SCANCEL_|SLURM_CPU_BIND)/.test(name),
  );
  const child = spawn(command, args, {
    env: { ...Object.fromEntries(inherited), ...variables },
    stdio: ["ignore", "pipe", "pipe"],
    // Outside the terminal's process group, Ctrl-C reaches gossiplab alone, which ends things in order.
    detached: true,
  });
  let [output, errors] = ["", ""];
  child.stdout.setEncoding("utf8").on("data", (text: string) => (output += text));
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    errors = (errors + text).slice(-KEPT_ERROR_LENGTH);
    onErrorText?.(text);
  });
  const finished = new Promise<Finished>((resolve, reject) => {
    child.on("error", (error) => {
      const reason = codeOf(error) === "ENOENT" ? "it is not on the PATH" : messageOf(error);
      reject(new InputError(`Cannot start ${command}: ${reason}. Use a host that has Slurm's commands.`));
    });
    child.on("close", (code, signal) =>
      resolve({ output, complaint: code === 0 ? null : errors.trim() || (signal ?? `exit code ${code}`) }),
    );
  });
  return { finished, stop: () => void child.kill("SIGTERM") };
}

export function runSlurm(command: string, args: readonly string[]): Promise<Finished> {
  return startSlurm(command, args).finished;
}
