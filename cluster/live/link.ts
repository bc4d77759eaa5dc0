import { createBirpc, type BirpcReturn } from "birpc";
import { packError, unpackError, type PackedError } from "../packed-error.js";

/** A channel that carries structured clones, in order. */
export interface Port {
  post(message: unknown): void;
  onMessage(listener: (message: unknown) => void): void;
}

/** The coordinator's end of the control channel to one worker. No fault applies to it. */
export interface WorkerLink extends Port {
  /** Tells users which one it is, such as `pid 4711`. */
  readonly location: string;
  /** The address that its nodes bind. */
  readonly host: string;
  /** Resolves, with the reason in a few words, when the worker is gone. */
  readonly ended: Promise<string>;
  /** Tells a worker that has a user of its own why the run does not begin. */
  dismiss?(reason: string, kind: "givenUp" | "refused"): Promise<void>;
  /** Ends the worker, even one that hangs. */
  close(): Promise<void>;
}

/** Where the workers of a live run come from. */
export type WorkerSupply = (stopped: AbortSignal) => Promise<WorkerLink[]>;

interface RpcMessage<Failure> {
  readonly e?: Failure;
}

/** Lets each end of a port call the other's functions. Calls have no time limit: a heartbeat finds a dead end. */
export function callsOver<Remote extends object, Local extends object>(
  port: Port,
  local: Local,
): BirpcReturn<Remote, Local> {
  return createBirpc<Remote, Local>(local, {
    post: (message) => port.post(message),
    on: (listener) => port.onMessage(listener),
    serialize: (message: RpcMessage<unknown>) =>
      message.e === undefined ? message : { ...message, e: packError(message.e) },
    deserialize: (message: RpcMessage<PackedError>) =>
      message.e === undefined ? message : { ...message, e: unpackError(message.e) },
    timeout: -1,
  });
}
