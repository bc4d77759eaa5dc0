import { Host, type NodeView } from "../../../engine/node-group.js";
import { MessageActors, type NodeBehaviour } from "./chart.js";
import { MessagePost } from "./message-post.js";
import type { MessageShard } from "./shard.js";

const MOST_SHOWN = 4000;

/** What a protocol's nodes and programs have in common on a host. */
export abstract class MessageHost extends Host {
  abstract override readonly shard: MessageShard;
  protected abstract readonly actors: MessageActors;
  /** No node waits for a reply in a way that the engine knows of. */
  readonly waiting = 0;

  override end(): void {
    super.end();
    this.shard.endRounds();
  }

  map(tracer: number): string {
    return this.shard.map(tracer);
  }

  view(node: number): Omit<NodeView, "node" | "id" | "label"> {
    const { shard } = this;
    const state = this.describe(node);
    return {
      ...(shard.isUp(node)
        ? { active: "idle", passive: "listening" }
        : { active: "crashed", passive: "crashed" }),
      cache: [],
      tracers: Array.from({ length: shard.conditions.tracers }, (_, tracer) => tracer).filter((tracer) =>
        shard.coverage.has(node, tracer),
      ),
      exchanges: [],
      state: state.length > MOST_SHOWN ? `${state.slice(0, MOST_SHOWN)}…` : state,
    };
  }

  protected abstract describe(node: number): string;

  protected actorsFor(behaviour: NodeBehaviour): MessageActors {
    return new MessageActors(this.range, behaviour, (error) => this.driver.onError(error));
  }

  protected postFor(shard: MessageShard, runId: number): MessagePost {
    return new MessagePost(shard, runId, this.transportHooks(), (node, envelope) => {
      try {
        shard.begin();
      } catch (error) {
        this.actors.stop();
        this.driver.onError(error);
      }
      this.actors.send(node, { type: "message", envelope });
    });
  }
}
