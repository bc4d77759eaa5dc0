import { setTimeout as sleep } from "node:timers/promises";
import type { RecordedChange, Result } from "../results/result.js";
import type { RoundPoint } from "../validation/analysis.js";
import type { RunHandle, Status } from "./run-handle.js";

/** The data of each event, by its name. */
export interface StreamEvents {
  readonly status: Status;
  /** Those since the last such event. */
  readonly rounds: RoundPoint[];
  /** All so far. */
  readonly changes: readonly RecordedChange[];
  readonly end: Result;
}

const PAUSE_MS = 200;
/** A status this often lets a client tell a quiet run from a dead connection. */
const HEARTBEAT_MS = 2000;
const ROUNDS_PER_EVENT = 100;

function eventText<Name extends keyof StreamEvents>(name: Name, data: StreamEvents[Name]): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}

/**
 * Server-sent events, each made only when the client has taken the one before. Nothing is queued for a client:
 * a slow one gets the newest status, and the rounds that the run still remembers.
 */
export function eventStream(run: RunHandle, onClose: () => void): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  const sent = { round: -1, changes: 0 };
  let result: Result | null = null;
  let hasNews = true;
  let isOpen = true;
  let wake = (): void => undefined;
  const unsubscribe = run.subscribe(() => {
    hasNews = true;
    wake();
  });
  const close = (): void => {
    if (isOpen) onClose();
    isOpen = false;
    unsubscribe();
    wake();
  };
  const news = (): Promise<void> =>
    new Promise((resolve) => {
      const timer = setTimeout(() => wake(), HEARTBEAT_MS).unref();
      wake = () => resolve(clearTimeout(timer));
    });
  const unsentRounds = (): RoundPoint[] =>
    run
      .history()
      .filter(({ round }) => round > sent.round)
      .slice(0, ROUNDS_PER_EVENT);

  async function* texts(): AsyncGenerator<string, void> {
    while (isOpen) {
      hasNews = false;
      if (run.status().phase === "finished") result = await run.finished;
      yield eventText("status", run.status());
      const changes = run.changes();
      if (changes.length !== sent.changes) {
        sent.changes = changes.length;
        yield eventText("changes", changes);
      }
      for (let rounds = unsentRounds(); rounds.length > 0; rounds = unsentRounds()) {
        sent.round = rounds[rounds.length - 1].round;
        yield eventText("rounds", rounds);
        if (rounds.length < ROUNDS_PER_EVENT && result === null) break;
      }
      if (result !== null) {
        yield eventText("end", result);
        return;
      }
      await sleep(PAUSE_MS);
      if (!hasNews && isOpen) await news();
    }
  }

  const source = texts();
  return new ReadableStream(
    {
      async pull(controller) {
        const next = await source.next();
        if (!isOpen) return;
        if (next.done !== true) return controller.enqueue(encoder.encode(next.value));
        close();
        controller.close();
      },
      cancel: close,
    },
    { highWaterMark: 0 },
  );
}
