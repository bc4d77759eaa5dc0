import { basename } from "node:path";
import { InputError, quoted } from "../../../base/errors.js";
import { oneLine } from "../../../base/words.js";
import { adaptUserModel, type UserTransitions } from "../../../model/formulas/user-model.js";
import type { LoadedModule } from "../../../scenario/scenario.js";
import type { ModuleKind } from "../../workload.js";
import { heldTo, type OpenedProtocol } from "../protocols/list.js";
import { threadCallsFor } from "./thread-calls.js";
import { adaptUserProtocol, OPERATIONS, type GossipOperations } from "./user-protocol.js";

/** What a user's protocol module exports, by default or by name. */
export interface GossipProtocol extends GossipOperations {
  /** Or the name of a built-in protocol whose model it follows. Without it, the table is measured in a calibration trial. */
  readonly transitions?: UserTransitions | string;
}

export const CACHE_MODULES: ModuleKind = {
  needs: OPERATIONS,
  reads: [...OPERATIONS, "transitions", "items"],
  owns: (exports) => OPERATIONS.every((name) => typeof exports[name] === "function"),
  check(path, { items }) {
    if (![undefined, "news", "nodes"].includes(items as string))
      throw new InputError(`protocol: ${path} has items: ${quoted(items)}. Use "news" or "nodes".`);
  },
  threadCalls: (path, exports) =>
    threadCallsFor(adaptUserProtocol(oneLine(basename(path)), exports as unknown as GossipProtocol)),
};

export function openModule({ path, exports }: LoadedModule): OpenedProtocol {
  const module = exports as unknown as GossipProtocol;
  const [protocol, { transitions }] = [adaptUserProtocol(oneLine(basename(path)), module), module];
  if (typeof transitions === "string")
    return heldTo(
      protocol,
      transitions,
      (names) =>
        `protocol: ${path} has transitions: ${quoted(transitions)}. Give a table, or one of ${names.join(", ")}.`,
    );
  return {
    protocol,
    model: transitions === undefined ? null : adaptUserModel(oneLine(basename(path)), transitions),
  };
}
