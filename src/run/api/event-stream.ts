import { existsSync, readFileSync } from "node:fs";
import type { UnderlyingSource } from "node:stream/web";
import { setTimeout as sleep } from "node:timers/promises";
import { mapShapeOf, type EndedRun, type StreamEvents } from "../../results/api-answers.js";
import type { RunHandle } from "./run-handle.js";

const PAUSE_MS = 200;
/** A status this often lets a client tell a quiet run from a dead connection. */
const HEARTBEAT_MS = 2000;
const ROUNDS_PER_EVENT = 100;

function eventText<Name extends keyof StreamEvents>(name: Name, data: StreamEvents[Name]): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}

function finalStateOf(run: RunHandle): EndedRun {
  const [{ report: path, steerable, faults }, { topology, names }] = [run.status(), run.experiment];
  const report = path !== null && existsSync(path) ? readFileSync(path, "utf8") : null;
  if (!steerable) return { report, network: null };
  const [steering, sides] = [run.steering(), names.sides(faults.partitions)];
  return {
    report,
    network: { shape: mapShapeOf(topology), states: steering.lastMaps, paused: steering.paused(), sides },
  };
}

/** How far one client has got. */
class Cursor {
  private round = -1;
  private changes = 0;

  constructor(
    private readonly run: RunHandle,
    private readonly wantsFinal: boolean,
  ) {}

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
    if (status.phase !== "finished") return false;
    if (this.wantsFinal) yield eventText("final", finalStateOf(run));
    yield eventText("end", run.resultSoFar());
    return true;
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

async function* eventTexts(run: RunHandle, wantsFinal: boolean): AsyncGenerator<string, void> {
  const cursor = new Cursor(run, wantsFinal);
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
export function eventStream(run: RunHandle, wantsFinal = false): Response {
  const texts = eventTexts(run, wantsFinal);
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
