import { InputError } from "../base/errors.js";
import { isMapping, parseWith } from "../base/fields.js";
import { scenarioSchema } from "../scenario/schema.js";
import type { CacheExperiment } from "./caches/experiment.js";
import { checkedHandlers, importModule, isCacheModule, modulePath } from "./caches/module/module.js";
import { openExperiment } from "./caches/open.js";
import { BUILT_IN_PROTOCOLS } from "./caches/protocols/list.js";
import { openPrograms, type ProgramExperiment } from "./maelstrom/open.js";
import { openHandlers, type HandlerExperiment } from "./messages/open.js";
import { BUILT_IN_MESSAGES, MAELSTROM_BROADCAST, PROTOCOL_OBJECT } from "./messages/protocols/list.js";

export type MessageExperiment = HandlerExperiment | ProgramExperiment;
export type AnyExperiment = CacheExperiment | MessageExperiment;

/** Opens a scenario of any workload. Paths are relative to `folder`, and by default a module is loaded into this thread. */
export async function openWorkload(
  input: Record<string, unknown>,
  folder: string,
  load = importModule,
): Promise<AnyExperiment> {
  const object = isMapping(input.protocol) && "onMessage" in input.protocol ? input.protocol : null;
  const parsed = parseWith(scenarioSchema, object === null ? input : { ...input, protocol: PROTOCOL_OBJECT });
  const given = { input, parsed, folder };
  const { protocol } = parsed;
  if (object !== null)
    return openHandlers(given, protocol, { handlers: checkedHandlers("the object", object) });
  if (protocol === PROTOCOL_OBJECT)
    throw new InputError(
      "protocol: a program gave this one as an object, which no file keeps. Run that program, or save the protocol as a module and name it.",
    );
  if (BUILT_IN_PROTOCOLS.has(protocol)) return openExperiment(input, folder);
  if (protocol === MAELSTROM_BROADCAST) return openPrograms(given);
  const builtIn = BUILT_IN_MESSAGES.get(protocol);
  if (builtIn !== undefined) return openHandlers(given, protocol, builtIn);
  const path = modulePath(protocol, folder);
  const module = await load(path);
  return isCacheModule(module)
    ? openExperiment(input, folder, () => Promise.resolve(module))
    : openHandlers(given, path, { handlers: module });
}
