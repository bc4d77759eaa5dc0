import type { UnderlyingSource } from "node:stream/web";
import { setTimeout as sleep } from "node:timers/promises";
import type { StreamEvents } from "../../results/api-answers.js";
import type { RunHandle } from "./run-handle.js";

const PAUSE_MS = 200;
/** A status this often lets a client tell a quiet run from a dead connection. */
const HEARTBEAT_MS = 2000;
const ROUNDS_PER_EVENT = 100;

function eventText<Name extends keyof StreamEvents>(name: Name, data: StreamEvents[Name]): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}

/** How far one client has got. */
class Cursor {
  private round = -1;
  private changes = 0;

  constructor(private readonly run: RunHandle) {}

  /** The events that bring the client up to date. Returns whether the run's end was among them. */
  *catchUp(): Generator<string, boolean> {
    const { run } = this;
    const status = run.status();
    yield eventText("status", status);
    const changes = run.changes();
    if (changes.length !== this.changes) yield eventText("changes", changes);
    this.changes = changes.length;
    while (this.round < (status.latest?.round ?? -1)) {
      const unsent = run.history().filter(({ round }) => round > this.round);
      const rounds = unsent.slice(0, ROUNDS_PER_EVENT);
      this.round = rounds[rounds.length - 1].round;
      yield eventText("rounds", rounds);
    }
    if (status.phase === "finished") yield eventText("end", run.resultSoFar());
    return status.phase === "finished";
  }
}

/** Resolves at the run's next event, or when a heartbeat is due. */
function news(run: RunHandle): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      unsubscribe();
      resolve();
    };
    const timer = setTimeout(wake, HEARTBEAT_MS).unref();
    const unsubscribe = run.subscribe(wake);
  });
}

async function* eventTexts(run: RunHandle): AsyncGenerator<string, void> {
  const cursor = new Cursor(run);
  for (;;) {
    const next = Promise.all([news(run), sleep(PAUSE_MS, undefined, { ref: false })]);
    if (yield* cursor.catchUp()) return;
    await next;
  }
}

/**
 * Server-sent events, each made only when the client has taken the one before. Nothing is queued for a client:
 * a slow one gets the newest status, and the rounds that the run still remembers.
 */
export function eventStream(run: RunHandle): Response {
  const texts = eventTexts(run);
  const source: UnderlyingSource<Uint8Array> = {
    async pull(controller) {
      const { done, value } = await texts.next();
      if (done === true) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
  };
  return new Response(new ReadableStream(source, { highWaterMark: 0 }), {
    headers: { "Content-Type": "text/event-stream" },
  });
}
