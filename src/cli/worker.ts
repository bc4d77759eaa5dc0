import type { Command } from "commander";
import { checkedNodeAddress, parseJoinUrl, urlOf } from "../../cluster/hosts/addresses.js";
import { joinCluster } from "../../cluster/hosts/join.js";
import { givenToken, TOKEN_VARIABLE } from "../../cluster/hosts/token.js";
import { InputError } from "../base/errors.js";
import { waitMsOf } from "./hosts.js";
import { print, tell } from "./output.js";

interface WorkerOptions {
  readonly join: string;
  readonly tokenFile?: string;
  readonly address?: string;
  readonly patience: string;
}

async function work({ join, tokenFile, address, patience }: WorkerOptions): Promise<void> {
  const coordinator = parseJoinUrl(join);
  const url = urlOf(coordinator);
  const token = givenToken(tokenFile);
  if (token === undefined)
    throw new InputError(`A worker needs the run's token. Give --token-file, or set ${TOKEN_VARIABLE}.`);
  await joinCluster({
    coordinator,
    token,
    address: address === undefined ? undefined : await checkedNodeAddress(address),
    patienceMs: waitMsOf("--patience", patience),
    onRetry: (reason) => tell(`No coordinator at ${url} yet (${reason}). Trying for up to ${patience}.`),
    onJoined: (bound) => print(`Joined ${url}. This worker's nodes bind ${bound}.`),
  });
  print("The coordinator has ended the run.");
}

export function addWorkerCommand(program: Command): void {
  program
    .command("worker")
    .description("host nodes for a run that was started elsewhere with --listen")
    .requiredOption("--join <url>", "the URL that the run printed")
    .option("--token-file <file>", `holds the run's token (default: the token is in ${TOKEN_VARIABLE})`)
    .option("--address <ip>", "the address that the nodes bind (default: the one that reaches the run)")
    .option("--patience <time>", "how long the run may be out of reach before this worker ends", "30s")
    .action(work);
}
