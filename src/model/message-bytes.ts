import { packetBytes } from "../workloads/caches/nodes/message-size.js";
import type { Experiment } from "../workloads/caches/open.js";
import { BUILT_IN_PROTOCOLS } from "../workloads/caches/protocols/list.js";
import type { Role } from "../workloads/caches/protocols/protocol.js";
import type { Loss } from "./table.js";

/** A module's table does not say how much it sends, unless the module names a built-in protocol's rules. */
export function knowsMessageSizes({ scenario, model }: Experiment): boolean {
  return BUILT_IN_PROTOCOLS.has(scenario.protocol) || model?.steps !== undefined;
}

/** Of the message from a node that holds `held` items. A timestamped protocol adds the node's own item to its s. */
export function messageBytes(
  { scenario, protocol, cacheShape }: Experiment,
  role: Role,
  held: number,
): number {
  const items = Math.min(scenario.exchangeSize, held) + Number(protocol.stamps === "round");
  return packetBytes(cacheShape, role === (protocol.onlySender ?? role) ? items : 0);
}

/** In the paper's model caches are full, and each request that arrives gets a reply. */
export class BytesPerTurn {
  /** The share of the nodes that have someone to contact. */
  private readonly initiating: number;

  constructor(private readonly experiment: Experiment) {
    const { topology, protocol } = experiment;
    let linked = 0;
    for (let node = 0; node < topology.nodes; node++) linked += Number(topology.degree(node) > 0);
    this.initiating = protocol.peers === "cache" ? 1 : linked / topology.nodes;
  }

  under(loss: Loss): number | null {
    const { experiment } = this;
    if (!knowsMessageSizes(experiment)) return null;
    const bytesOf = (role: Role): number => messageBytes(experiment, role, experiment.scenario.cacheSize);
    return this.initiating * (bytesOf("initiator") + (1 - loss.request) * bytesOf("contacted"));
  }
}
