// How one thread or process calls the functions of another.
import { receiveMessageOnPort, type MessagePort, type Worker } from "node:worker_threads";
import { createBirpc, type BirpcReturn } from "birpc";
import { packError, unpackError, type PackedError } from "./packed-error.js";

/** A channel that carries structured clones, in order. */
export interface Port {
  post(message: unknown): void;
  onMessage(listener: (message: unknown) => void): void;
}

/** The other end's functions, each of which gives a promise. Its `asEvent` waits for no answer. */
export type Calls<Remote extends object> = BirpcReturn<Remote, object>;

/** What birpc sends back for a call: a result or an error. */
interface CallAnswer<Failure> {
  readonly r?: unknown;
  readonly e?: Failure;
}

/** `end` is a worker, a worker's `parentPort`, or one end of a `MessageChannel`. */
export function portOf(end: Worker | MessagePort | null): Port {
  if (end === null) throw new Error("This file must run as a worker thread.");
  return {
    post: (message) => end.postMessage(message),
    onMessage: (listener) => end.on("message", listener),
  };
}

/** Lets each end of a port call the other's functions. Calls have no time limit: a `Watchdog` finds a dead end. */
export function callsOver<Remote extends object, Local extends object = object>(
  port: Port,
  local: Local,
): Calls<Remote> {
  return createBirpc<Remote, object>(local, {
    post: (message) => port.post(message),
    on: (listener) => port.onMessage(listener),
    serialize: (message: CallAnswer<unknown>) =>
      message.e === undefined ? message : { ...message, e: packError(message.e) },
    deserialize: (message: CallAnswer<PackedError>) =>
      message.e === undefined ? message : { ...message, e: unpackError(message.e) },
    timeout: -1,
  });
}

/** One end of a channel on which a caller may block until its answer comes. */
export interface BlockingEnd {
  readonly port: MessagePort;
  /** One word that both ends share. It counts the messages to the caller, and so wakes it. */
  readonly posted: Int32Array;
}

/** The port for `callsOver` at the end that answers blocking calls. */
export function wakingPortOf({ port, posted }: BlockingEnd): Port {
  return {
    ...portOf(port),
    post(message) {
      port.postMessage(message);
      Atomics.add(posted, 0, 1);
      Atomics.notify(posted, 0);
    },
  };
}

/**
 * Calls a function of the other end, and blocks this thread until it answers. No other call may be open.
 * `onInterval` runs after each `intervalMs` without an answer, and throws to give up.
 */
export function callBlocking(
  { port, posted }: BlockingEnd,
  name: string,
  parameters: readonly unknown[],
  { intervalMs, onInterval }: { readonly intervalMs: number; readonly onInterval: () => void },
): unknown {
  // birpc has only promises, so this is its request written out: a question, its id, the method and the arguments.
  port.postMessage({ t: "q", i: "blocking", m: name, a: parameters });
  for (;;) {
    const postedSoFar = Atomics.load(posted, 0);
    const answer = receiveMessageOnPort(port)?.message as CallAnswer<PackedError> | undefined;
    if (answer?.e !== undefined) throw unpackError(answer.e);
    if (answer !== undefined) return answer.r;
    if (Atomics.wait(posted, 0, postedSoFar, intervalMs) === "timed-out") onInterval();
  }
}
