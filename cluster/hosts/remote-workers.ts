import { RunFailure } from "../../src/base/errors.js";
import type { WorkerLink, WorkerSupply } from "../live/link.js";
import type { Endpoint } from "./addresses.js";
import { JoinServer, type JoinedWorker, type JoinRules } from "./join-server.js";

/** Whatever brings the workers to the server: a message to the user, or a launcher. */
export interface WorkerLauncher {
  /** Rejects if they will not come. */
  readonly failure?: Promise<never>;
  /** Called once, when the workers have been let go or never came. */
  cleanUp(): void | Promise<void>;
}

export interface RemoteOptions extends JoinRules {
  readonly endpoint: Endpoint;
  readonly timeoutMs: number;
  readonly launch: (url: string) => WorkerLauncher;
}

function waitUntilFull(
  server: JoinServer,
  { failure }: WorkerLauncher,
  { expected, timeoutMs }: RemoteOptions,
  stopped: AbortSignal,
): Promise<void> {
  let timer: NodeJS.Timeout;
  return new Promise<void>((resolve, reject) => {
    const joined = (): string => `${server.workers.size} of ${expected} workers`;
    const onStop = (): void => reject(new RunFailure(`Stopped before the run began, with ${joined()}.`));
    const remedy = "Check that every host can reach this one, or raise --join-timeout.";
    const onTimeout = (): void =>
      reject(new RunFailure(`Only ${joined()} joined within ${timeoutMs / 1000} s. ${remedy}`));
    timer = setTimeout(onTimeout, timeoutMs);
    if (stopped.aborted) onStop();
    stopped.addEventListener("abort", onStop, { once: true });
    failure?.catch(reject);
    void server.full.then(resolve);
  }).finally(() => clearTimeout(timer));
}

function linkTo({ channel, location, address }: JoinedWorker, close: () => Promise<void>): WorkerLink {
  return {
    location,
    host: address,
    post: (message) => channel.post(message),
    onMessage: (listener) => channel.onMessage(listener),
    ended: channel.ended.then(({ reason }) => reason),
    dismiss: (reason, kind) => channel.close(reason, kind),
    close,
  };
}

/** Workers that join over the network. They are ordered by address, so a host gets the same nodes in every run. */
export function remoteWorkers(options: RemoteOptions): WorkerSupply {
  return async (stopped) => {
    const server = new JoinServer(options);
    const url = await server.listen(options.endpoint);
    let launcher: WorkerLauncher | undefined;
    let closing: Promise<void> | undefined;
    // Workers only ever leave together, since the first to go ends the run.
    const close = (trouble?: string): Promise<void> =>
      (closing ??= server.close(trouble).then(() => launcher?.cleanUp()));
    try {
      launcher = options.launch(url);
      await waitUntilFull(server, launcher, options, stopped);
    } catch (error) {
      await close("it gave up before the run began");
      throw error;
    }
    return [...server.workers]
      .sort((a, b) => a.address.localeCompare(b.address, "en", { numeric: true }))
      .map((worker) => linkTo(worker, () => close()));
  };
}
