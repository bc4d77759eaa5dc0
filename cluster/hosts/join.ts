import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { connect, type Socket } from "node:net";
import { hostname } from "node:os";
import { text } from "node:stream/consumers";
import { setTimeout as pause } from "node:timers/promises";
import { WebSocket } from "ws";
import { codeOf, InputError, messageOf, RunFailure } from "../../src/base/errors.js";
import { startThread } from "../live/local-workers.js";
import { canonical, urlOf, type Endpoint } from "./addresses.js";
import { HEADERS, SOCKET_OPTIONS, SocketPort } from "./channel.js";

const RETRY_MS = 500;

export interface JoinOptions {
  readonly coordinator: Endpoint;
  readonly token: string;
  /** The nodes' address. The default is the one by which this host reaches the coordinator. */
  readonly address?: string;
  /** How long the coordinator may be out of reach, before the run and in it. */
  readonly patienceMs: number;
  readonly onRetry: (reason: string) => void;
  readonly onJoined: (address: string) => void;
}

/** A worker may be started before its coordinator. */
async function reach({ coordinator, patienceMs, onRetry }: JoinOptions): Promise<Socket> {
  const signal = AbortSignal.timeout(patienceMs);
  let reason: string | undefined;
  while (!signal.aborted) {
    const socket = connect(coordinator);
    try {
      await once(socket, "connect", { signal });
      return socket;
    } catch (error) {
      socket.destroy();
      if (signal.aborted) break;
      if (reason === undefined) onRetry((reason = codeOf(error) ?? messageOf(error)));
      await pause(RETRY_MS);
    }
  }
  throw new RunFailure(
    `No coordinator answered at ${urlOf(coordinator)} within ${patienceMs / 1000} s (${reason ?? "no reply"}). Check the URL, and that no firewall is in the way.`,
  );
}

async function refusalIn(response: IncomingMessage, url: string): Promise<Error> {
  if (response.statusCode === 401 || response.statusCode === 409)
    return new InputError(`${url} refuses this worker: ${(await text(response)).slice(0, 500)}`);
  return new InputError(`--join: ${url} is no coordinator. Use the URL that gossiplab run --listen prints.`);
}

function handshake(connection: Socket, address: string, options: JoinOptions): Promise<WebSocket> {
  const url = urlOf(options.coordinator);
  const socket = new WebSocket(url, {
    ...SOCKET_OPTIONS,
    createConnection: () => connection,
    headers: {
      authorization: `Bearer ${options.token}`,
      [HEADERS.address]: address,
      [HEADERS.location]: `pid ${process.pid} on ${encodeURIComponent(hostname())}`,
    },
  });
  const silence = setTimeout(() => connection.destroy(new Error("it does not answer")), options.patienceMs);
  return new Promise<WebSocket>((resolve, reject) => {
    const fail = (error: unknown): void =>
      reject(new RunFailure(`Cannot join ${url}: ${messageOf(error)}. Check the URL.`));
    // The coordinator's first call may come with its answer, and must wait for the relay.
    socket.on("open", () => (socket.pause(), resolve(socket)));
    socket.on("error", fail);
    socket.on("unexpected-response", (_request, response) => {
      void refusalIn(response, url)
        .then(reject, fail)
        .finally(() => connection.destroy());
    });
  }).finally(() => clearTimeout(silence));
}

/**
 * Hosts nodes for a coordinator until its run is over. This thread only relays to the nodes' thread, so the
 * worker ends with its coordinator even when the nodes hang.
 */
export async function joinCluster(options: JoinOptions): Promise<void> {
  const connection = await reach(options);
  const address = options.address ?? canonical(String(connection.localAddress));
  const socket = await handshake(connection, address, options);
  const channel = new SocketPort(socket);
  const thread = startThread();
  thread.onMessage((message) => channel.post(message));
  channel.onMessage((message) => thread.post(message));
  channel.endInSilence(options.patienceMs);
  socket.resume();
  options.onJoined(address);

  const crash = await Promise.race([thread.ended, channel.ended.then(() => null)]);
  if (crash !== null) {
    await channel.close(`its nodes stopped (${crash})`);
    throw new RunFailure(`This worker's nodes stopped: ${crash}.`);
  }
  await thread.close();
  const { isInOrder, isRefused, reason } = await channel.ended;
  if (isRefused)
    throw new InputError(
      `${urlOf(options.coordinator)} refuses this worker: ${reason}. Give every host the same.`,
    );
  if (!isInOrder) throw new RunFailure(`The coordinator is gone: ${reason}.`);
}
