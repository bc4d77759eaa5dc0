import { basename } from "node:path";
import { InputError, quoted } from "../../../base/errors.js";
import { adaptUserModel, type UserTransitions } from "../../../model/formulas/user-model.js";
import type { LoadedModule } from "../../../scenario/scenario.js";
import type { ModuleKind } from "../../workload.js";
import { BUILT_IN_PROTOCOLS, type OpenedProtocol } from "../protocols/list.js";
import type { Protocol } from "../protocols/protocol.js";
import { threadCallsFor } from "./thread-calls.js";
import { adaptUserProtocol, type GossipOperations } from "./user-protocol.js";

/** What a user's protocol module exports, by default or by name. */
export interface GossipProtocol extends GossipOperations {
  /** Or the name of a built-in protocol whose model it follows. Without it, the table is measured in a calibration trial. */
  readonly transitions?: UserTransitions | string;
}

const OPERATIONS = ["choosePeer", "prepareMessage", "update"];

export const CACHE_MODULES: ModuleKind = {
  needs: OPERATIONS,
  reads: [...OPERATIONS, "transitions", "items"],
  owns: (exports) => OPERATIONS.every((name) => typeof exports[name] === "function"),
  check(path, { items }) {
    if (![undefined, "news", "nodes"].includes(items as string))
      throw new InputError(`protocol: ${path} has items: ${quoted(items)}. Use "news" or "nodes".`);
  },
  threadCalls: (path, exports) =>
    threadCallsFor(adaptUserProtocol(basename(path), exports as unknown as GossipProtocol)),
};

/** A module that names a built-in protocol is held to that one's model, and its table is read in the same way. */
function withNamedModel(path: string, protocol: Protocol, name: string): OpenedProtocol {
  const modelled = Object.entries(BUILT_IN_PROTOCOLS).filter(([, { model }]) => model !== null);
  const alike = new Map(modelled.filter(([, each]) => each.protocol.items === protocol.items));
  const named = alike.get(name);
  if (!named?.model)
    throw new InputError(
      `protocol: ${path} has transitions: ${quoted(name)}. Give a table, or one of ${[...alike.keys()].join(", ")}.`,
    );
  const { evicts, onlySender } = named.protocol;
  return { protocol: { ...protocol, evicts, onlySender }, model: { ...named.model, source: "module" } };
}

export function openModule({ path, exports }: LoadedModule): OpenedProtocol {
  const module = exports as unknown as GossipProtocol;
  const [protocol, { transitions }] = [adaptUserProtocol(basename(path), module), module];
  if (typeof transitions === "string") return withNamedModel(path, protocol, transitions);
  return { protocol, model: transitions === undefined ? null : adaptUserModel(basename(path), transitions) };
}
