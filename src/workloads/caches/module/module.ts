import { existsSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError, messageOf } from "../../../base/errors.js";
import { isMapping } from "../../../base/fields.js";
import { foldName, quoted, suggest } from "../../../base/suggest.js";
import { adaptUserModel, type UserTransitions } from "../../../model/formulas/user-model.js";
import type { PairModel } from "../../../model/table.js";
import { HANDLERS, type AnyMessageProtocol } from "../../messages/protocols/protocol.js";
import { BUILT_IN_PROTOCOLS } from "../protocols/list.js";
import { BUILT_IN_MODELS } from "../protocols/models.js";
import type { Protocol } from "../protocols/protocol.js";
import { adaptUserProtocol, type GossipOperations } from "./user-protocol.js";

/** What a user's protocol module exports, by default or by name. */
export interface GossipProtocol extends GossipOperations {
  /** Or the name of a built-in protocol whose model it follows. Without it, the table is measured in a calibration trial. */
  readonly transitions?: UserTransitions | string;
}

export interface OpenedProtocol {
  /** A built-in name, or an absolute path. */
  readonly setting: string;
  readonly protocol: Protocol;
  /** Null if the protocol brings none. */
  readonly model: PairModel | null;
}

const OPERATIONS = ["choosePeer", "prepareMessage", "update"];

export type ProtocolModule = GossipProtocol | AnyMessageProtocol;

/** One with all three operations is cache gossip, whatever else it exports. */
export const isCacheModule = (module: ProtocolModule): module is GossipProtocol =>
  OPERATIONS.every((name) => typeof Reflect.get(module, name) === "function");

/** Refuses a handler that would never be called. `name` is the module's path, or the words for an object. */
export function checkedHandlers(name: string, module: Record<string, unknown>): AnyMessageProtocol {
  const handlers: readonly string[] = HANDLERS;
  const stray = Object.keys(module).find((key) =>
    /^on[A-Z]/.test(key) || handlers.map(foldName).includes(foldName(key)) ? !handlers.includes(key) : false,
  );
  if (stray !== undefined)
    throw new InputError(`protocol: ${name} has ${stray}, which is no handler. ${suggest(stray, handlers)}`);
  const wrong = HANDLERS.find(
    (key) => typeof module[key] !== "function" && (key === "onMessage" || module[key] !== undefined),
  );
  if (wrong !== undefined)
    throw new InputError(`protocol: in ${name}, ${wrong} is not a function. Make it one.`);
  return module as unknown as AnyMessageProtocol;
}

export function modulePath(setting: string, folder: string): string {
  const path = resolve(folder, setting);
  if (existsSync(path) && statSync(path).isFile()) return path;
  throw new InputError(`protocol: there is no file ${path}. The path is relative to the scenario.`);
}

/** Loads a module into this thread. */
export async function importModule(path: string): Promise<ProtocolModule> {
  let exported: Record<string, unknown>;
  try {
    exported = (await import(pathToFileURL(path).href)) as Record<string, unknown>;
  } catch (error) {
    const isModuleSyntax = /'export'|import statement/.test(messageOf(error));
    const remedy = isModuleSyntax ? 'Name it .mjs, or put "type": "module" in a package.json beside it.' : "";
    throw new InputError(`protocol: ${path} does not load: ${messageOf(error)}. ${remedy}`.trim());
  }
  const module = isMapping(exported.default) ? { ...exported, ...exported.default } : exported;
  const missing = OPERATIONS.filter((name) => typeof module[name] !== "function");
  if (missing.length > 0 && "onMessage" in module) return checkedHandlers(path, module);
  if (missing.length > 0) {
    const other = missing.length === OPERATIONS.length ? ", or onMessage for a message protocol" : "";
    throw new InputError(
      `protocol: ${path} lacks ${missing.join(", ")}. Export ${OPERATIONS.join(", ")}${other}.`,
    );
  }
  if (![undefined, "news", "nodes"].includes(module.items as string)) {
    throw new InputError(`protocol: ${path} has items: ${quoted(module.items)}. Use "news" or "nodes".`);
  }
  return module as unknown as GossipProtocol;
}

/** A module that names a built-in protocol is held to that one's model, and its table is read in the same way. */
function withNamedModel(path: string, protocol: Protocol, name: string): OpenedProtocol {
  const names = [...BUILT_IN_MODELS.keys()].filter(
    (each) => BUILT_IN_PROTOCOLS.get(each)?.items === protocol.items,
  );
  const [model, builtIn] = [BUILT_IN_MODELS.get(name), BUILT_IN_PROTOCOLS.get(name)];
  if (model === undefined || builtIn === undefined || !names.includes(name))
    throw new InputError(
      `protocol: ${path} has transitions: ${quoted(name)}. Give a table, or one of ${names.join(", ")}.`,
    );
  const { evicts, onlySender } = builtIn;
  return {
    setting: path,
    protocol: { ...protocol, evicts, onlySender },
    model: { ...model, source: "module" },
  };
}

export async function openProtocol(
  setting: string,
  folder: string,
  load = importModule,
): Promise<OpenedProtocol> {
  const builtIn = BUILT_IN_PROTOCOLS.get(setting);
  if (builtIn !== undefined)
    return { setting, protocol: builtIn, model: BUILT_IN_MODELS.get(setting) ?? null };
  const path = modulePath(setting, folder);
  const module = await load(path);
  if (!isCacheModule(module))
    throw new InputError(`protocol: ${path} is a message protocol. Use cache gossip here.`);
  const [protocol, { transitions }] = [adaptUserProtocol(basename(path), module), module];
  if (typeof transitions === "string") return withNamedModel(path, protocol, transitions);
  return {
    setting: path,
    protocol,
    model: transitions === undefined ? null : adaptUserModel(basename(path), transitions),
  };
}
