import { createActor, createEmptyActor, type Actor } from "xstate";
import * as z from "zod";
import { compileChart } from "../../../engine/compiled-chart.js";
import type { Message } from "../cache/item-batch.js";
import { nodeMachine, type NodeEvent } from "./chart.js";
import { exchangeOf } from "./exchange.js";
import type { Population } from "./population.js";
import { Repeats } from "./repeats.js";
import { Threads, type NodeContext } from "./threads.js";
import type { Header } from "./wire.js";

export const threadStatesSchema = z.object({
  active: z.enum(["idle", "awaitingReply", "crashed"]),
  passive: z.enum(["listening", "crashed"]),
});

const nodeLogic = compileChart<{ threads: Threads }, NodeEvent>(nodeMachine);

/** The xstate actors of one worker. An actor that throws stops in silence, so each has its errors reported. */
export class Actors {
  private readonly actors: Actor<typeof nodeLogic>[];
  private readonly first: number;
  private readonly requests: Repeats;
  private readonly answers: Repeats;

  constructor(
    nodes: number,
    { range, store, caches }: Population,
    private readonly context: NodeContext,
    onError: (error: unknown) => void,
  ) {
    this.first = range.first;
    this.requests = new Repeats(nodes);
    this.answers = new Repeats(caches.length);
    // It only lends them one actor system: a system for each costs 5 kB a node, and cache misses.
    const parent = createEmptyActor();
    this.actors = caches.map((_, index) => {
      const node = range.first + index;
      const threads = new Threads(node, store.newMessage(), context, (type) => this.send(node, { type }));
      const actor = createActor(nodeLogic, { input: { threads }, parent });
      actor.subscribe({ error: onError });
      return actor.start();
    });
  }

  send(node: number, event: NodeEvent): void {
    this.actors[node - this.first].send(event);
  }

  /** Hands a datagram to a node, unless it has had the same one before. */
  deliver(node: number, header: Header, message: Message): void {
    const { kind, sender, round } = header;
    const isRepeat =
      kind === "request"
        ? this.requests.isRepeat(sender, round)
        : this.answers.isRepeat(node - this.first, round);
    if (isRepeat) this.context.steps.note(exchangeOf(header, node), "repeated");
    else this.send(node, { type: kind, sender, round, message });
  }

  statesOf(node: number): z.output<typeof threadStatesSchema> {
    return threadStatesSchema.parse(this.actors[node - this.first].getSnapshot().value);
  }

  /** Ends the exchanges that still wait, as abandoned. A crashed actor holds no timer, and ignores all else. */
  stop(): void {
    for (const actor of this.actors) actor.send({ type: "crash" });
  }
}
