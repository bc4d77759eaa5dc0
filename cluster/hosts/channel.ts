import { deserialize, serialize } from "node:v8";
import type { RawData, WebSocket } from "ws";
import type { Port } from "../../src/base/calls.js";
import { messageOf } from "../../src/base/errors.js";
import { Watchdog } from "../../src/base/watchdog.js";

/** Only a holder of the token can send, and a large cluster's final caches exceed any fixed size. */
export const SOCKET_OPTIONS = { maxPayload: 0, perMessageDeflate: false } as const;
/** What a worker says of itself as it asks to join. */
export const HEADERS = { address: "gossiplab-address", location: "gossiplab-whereabouts" } as const;

const CLOSE_CODES = { done: 1000, givenUp: 4000, refused: 4001 };
const CLOSING_GRACE_MS = 1000;
const PINGS_BEFORE_GIVING_UP = 10;
/** A close frame has room for 123 bytes. */
const LONGEST_REASON = 120;

export interface Disconnection {
  /** The other end closed the channel because the run is over. */
  readonly isInOrder: boolean;
  /** The other end found fault with this one's version or files. */
  readonly isRefused: boolean;
  readonly reason: string;
}

/** Carries structured clones over a WebSocket. */
export class SocketPort implements Port {
  readonly ended: Promise<Disconnection>;
  private trouble: string | undefined;

  constructor(private readonly socket: WebSocket) {
    socket.on("error", (error) => this.cut(messageOf(error)));
    this.ended = new Promise((resolve) => {
      socket.on("close", (code, said) =>
        resolve({
          isInOrder: code === CLOSE_CODES.done,
          isRefused: code === CLOSE_CODES.refused,
          reason: this.trouble ?? (said.toString() || "its connection closed"),
        }),
      );
    });
  }

  /** A send can only fail because the other end is gone, which `ended` reports. */
  post(message: unknown): void {
    this.socket.send(serialize(message), () => undefined);
  }

  onMessage(listener: (message: unknown) => void): void {
    this.socket.on("message", (bytes: RawData) => {
      let message: unknown;
      try {
        message = deserialize(bytes as Buffer);
      } catch {
        return void this.close("a message could not be read; give every host the same version of Node.js");
      }
      listener(message);
    });
  }

  /** Ends the channel after `patienceMs` without a sign of life. */
  endInSilence(patienceMs: number): void {
    const watchdog = new Watchdog({
      intervalMs: patienceMs / PINGS_BEFORE_GIVING_UP,
      limitMs: () => patienceMs,
      poll: () => this.socket.ping(),
      onStall: () => this.cut(`it has not answered for ${patienceMs / 1000} s`),
    }).start();
    for (const sign of ["pong", "message"]) this.socket.on(sign, () => watchdog.reset());
    void this.ended.then(() => watchdog.stop());
  }

  /** Closes the channel as finished, or with `trouble` as the reason. An end that hangs is not waited for. */
  async close(trouble?: string, kind: "givenUp" | "refused" = "givenUp"): Promise<void> {
    this.trouble ??= trouble;
    const reason = trouble?.replace(/[^ -~]/g, "?").slice(0, LONGEST_REASON);
    this.socket.close(reason === undefined ? CLOSE_CODES.done : CLOSE_CODES[kind], reason);
    const grace = setTimeout(() => this.socket.terminate(), CLOSING_GRACE_MS);
    await this.ended;
    clearTimeout(grace);
  }

  private cut(trouble: string): void {
    this.trouble ??= trouble;
    this.socket.terminate();
  }
}
