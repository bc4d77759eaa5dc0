// The flags of `gossiplab run` that spread a cluster over several hosts.
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import { parseListen, type Endpoint } from "../../cluster/hosts/addresses.js";
import type { WorkerLauncher } from "../../cluster/hosts/remote-workers.js";
import { givenToken, TOKEN_VARIABLE } from "../../cluster/hosts/token.js";
import { addressIn, currentAllocation, launchWorkers } from "../../cluster/slurm/allocation.js";
import type { RemoteSupply } from "../../cluster/start.js";
import { InputError, within } from "../base/errors.js";
import { msOf, parseDuration } from "../base/units.js";
import { counted } from "../base/words.js";
import { shellPath, type ResultFolder } from "../results/folder.js";
import { freshToken } from "../run/api/guards.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { tell } from "./output.js";

const TOKEN_FILE = "worker.token";
const DEFAULT_JOIN_TIMEOUT = "5min";
const LONGEST_WAIT_MS = 24 * 3_600_000;
const MAIN = fileURLToPath(new URL("main.js", import.meta.url));

export interface HostFlags {
  readonly listen?: string;
  readonly slurm?: boolean;
  readonly joinTimeout?: string;
  readonly tokenFile?: string;
}

export function withHosts(command: Command): Command {
  return command
    .option("--listen <host[:port]>", "wait there for the scenario's workers to join from other hosts")
    .option("--slurm", "inside a Slurm allocation, start the workers on its nodes through srun")
    .option("--join-timeout <time>", `how long to wait for the workers (default: ${DEFAULT_JOIN_TIMEOUT})`)
    .option("--token-file <file>", `the workers' token (default: ${TOKEN_VARIABLE}, or a fresh one)`);
}

export function waitMsOf(flag: string, text: string): number {
  const ms = within(flag, () => msOf(parseDuration(text)));
  if (ms >= 1 && ms <= LONGEST_WAIT_MS) return Math.round(ms);
  throw new InputError(`${flag}: ${text} is out of range. Use from 1ms to ${LONGEST_WAIT_MS / 60_000}min.`);
}

/** Under Slurm, a scenario that names no number of workers gets the allocation's. */
export function sizedForHosts(input: Record<string, unknown>, options: HostFlags): Record<string, unknown> {
  if (options.slurm !== true) return input;
  const { workers } = currentAllocation();
  return (input.workers ?? "auto") === "auto" ? { ...input, workers } : input;
}

function expectedWorkers({ mode, workers }: CommonScenario, flag: string): number {
  if (mode !== "live")
    throw new InputError(
      `${flag}: only a live cluster spans hosts, and this one is ${mode}. Use mode: live, or gossiplab sweep --executor slurm.`,
    );

  if (workers !== "auto") return workers;
  throw new InputError(`workers: ${flag} must know how many to wait for. Use a number in place of auto.`);
}

function invite(url: string, expected: number, tokenPath: string | undefined): void {
  const join = `gossiplab worker --join ${url.includes("[") ? `'${url}'` : url}`;
  tell(
    tokenPath === undefined
      ? `Waiting for ${counted(expected, "worker")}. With the same ${TOKEN_VARIABLE} set, start each with:\n  ${join}`
      : `Waiting for ${counted(expected, "worker")}. Where the token file or a copy is, start each with:\n  ${join} --token-file ${shellPath(tokenPath)}`,
  );
}

/** Undefined if the workers are this host's own. */
export async function workersFor(
  scenario: CommonScenario,
  options: HostFlags,
): Promise<RemoteSupply | undefined> {
  const { listen, slurm = false, joinTimeout, tokenFile } = options;
  if (listen === undefined && !slurm) {
    if (joinTimeout === undefined && tokenFile === undefined) return undefined;
    const flag = joinTimeout === undefined ? "--token-file" : "--join-timeout";
    throw new InputError(`${flag} is for workers on other hosts. Add --listen or --slurm, or leave it out.`);
  }
  const expected = expectedWorkers(scenario, slurm ? "--slurm" : "--listen");
  const timeoutMs = waitMsOf("--join-timeout", joinTimeout ?? DEFAULT_JOIN_TIMEOUT);
  const given = givenToken(tokenFile);
  const token = given ?? freshToken();
  const endpoint: Endpoint =
    listen === undefined ? { host: await addressIn(currentAllocation()), port: 0 } : parseListen(listen);

  const launch = (url: string, folder: ResultFolder | null): WorkerLauncher => {
    if (slurm) {
      tell(`Starting ${counted(expected, "worker")} through srun, to join ${url}`);
      return launchWorkers([process.execPath, MAIN, "worker", "--join", url], expected, token, tell);
    }
    const tokenFolder = given === undefined ? folder : null;
    tokenFolder?.write(TOKEN_FILE, `${token}\n`, 0o600);
    invite(url, expected, tokenFolder?.pathOf(TOKEN_FILE) ?? tokenFile);
    return { cleanUp: () => tokenFolder?.remove(TOKEN_FILE) };
  };
  // Loaded only now, since most runs need no WebSocket.
  const { remoteWorkers } = await import("../../cluster/hosts/remote-workers.js");
  return (folder) =>
    remoteWorkers({ endpoint, expected, token, timeoutMs, tell, launch: (url) => launch(url, folder) });
}
