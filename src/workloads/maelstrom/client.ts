import type { RandomStream } from "../../base/random.js";
import { BroadcastHistory } from "./history.js";
import type { MaelstromNode, RpcBody } from "./maelstrom-node.js";

/** Maelstrom's. An operation with no answer by then may or may not have happened. */
const TIMEOUT_MS = 5000;

/** Maelstrom's broadcast workload: broadcasts and reads in equal shares, at random nodes and random times. */
export class BroadcastClient {
  readonly history = new BroadcastHistory();

  constructor(
    private readonly nodes: readonly (MaelstromNode | null)[],
    private readonly rate: number,
    private readonly random: RandomStream,
    private readonly nowMs: () => number,
  ) {}

  nextPauseMs(): number {
    return (2000 * this.random.fraction()) / this.rate;
  }

  /** An operation for a node that is down or starting is left out. */
  async operate(): Promise<void> {
    const [node, isRead] = [this.nodes[this.random.below(this.nodes.length)], this.random.chance(0.5)];
    if (node?.isReady !== true) return;
    if (isRead) return this.read((body) => node.request(body, TIMEOUT_MS), null);
    const message = this.history.newValue();
    this.history.operations++;
    const reply = await node.request({ type: "broadcast", message }, TIMEOUT_MS);
    if (reply?.type === "broadcast_ok") this.history.acknowledge(message, this.nowMs());
  }

  async readAll(): Promise<void> {
    await Promise.all(
      this.nodes.map(async (node, number) => node && this.read((body) => node.insist(body), number)),
    );
  }

  private async read(ask: (body: RpcBody) => Promise<RpcBody | null>, lastAt: number | null): Promise<void> {
    const sentAtMs = this.nowMs();
    this.history.operations++;
    const reply = await ask({ type: "read" });
    if (reply?.type === "read_ok")
      this.history.addRead((reply.messages ?? []) as unknown[], sentAtMs, this.nowMs(), lastAt);
  }
}
