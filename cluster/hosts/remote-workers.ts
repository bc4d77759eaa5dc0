import { RunFailure } from "../../src/input/errors.js";
import type { WorkerLink, WorkerSupply } from "../live/link.js";
import type { Endpoint } from "./addresses.js";
import { Lobby, type Guest, type LobbyRules } from "./lobby.js";

/** Whatever brings the workers to the lobby: a message to the user, or a launcher. */
export interface Summons {
  /** Rejects if they will not come. */
  readonly failure?: Promise<never>;
  /** Called once, when the workers have been let go or never came. */
  withdraw(): void | Promise<void>;
}

export interface RemoteOptions extends LobbyRules {
  readonly endpoint: Endpoint;
  readonly timeoutMs: number;
  readonly summon: (url: string) => Summons;
}

function waitUntilFull(
  lobby: Lobby,
  { failure }: Summons,
  { seats, timeoutMs }: RemoteOptions,
  stopped: AbortSignal,
): Promise<void> {
  let timer: NodeJS.Timeout;
  return new Promise<void>((resolve, reject) => {
    const joined = (): string => `${lobby.guests.size} of ${seats} workers`;
    const onStop = (): void => reject(new RunFailure(`Stopped before the run began, with ${joined()}.`));
    const onTimeout = (): void =>
      reject(
        new RunFailure(
          `Only ${joined()} joined within ${timeoutMs / 1000} s. Check that every host can reach this one, or raise --join-timeout.`,
        ),
      );
    timer = setTimeout(onTimeout, timeoutMs);
    if (stopped.aborted) onStop();
    stopped.addEventListener("abort", onStop, { once: true });
    failure?.catch(reject);
    void lobby.full.then(resolve);
  }).finally(() => clearTimeout(timer));
}

function linkTo({ channel, whereabouts, address }: Guest, close: () => Promise<void>): WorkerLink {
  return {
    whereabouts,
    host: address,
    post: (message) => channel.post(message),
    onMessage: (listener) => channel.onMessage(listener),
    ended: channel.ended.then(({ reason }) => reason),
    close,
  };
}

/** Workers that join over the network. They are ordered by address, so a host gets the same nodes in every run. */
export function remoteWorkers(options: RemoteOptions): WorkerSupply {
  return async (stopped) => {
    const lobby = new Lobby(options);
    const url = await lobby.listen(options.endpoint);
    let summons: Summons | undefined;
    let closing: Promise<void> | undefined;
    // Workers only ever leave together, since the first to go ends the run.
    const close = (trouble?: string): Promise<void> =>
      (closing ??= lobby.close(trouble).then(() => summons?.withdraw()));
    try {
      summons = options.summon(url);
      await waitUntilFull(lobby, summons, options, stopped);
    } catch (error) {
      await close("it gave up before the run began");
      throw error;
    }
    return [...lobby.guests]
      .sort((a, b) => a.address.localeCompare(b.address, "en", { numeric: true }))
      .map((guest) => linkTo(guest, () => close()));
  };
}
