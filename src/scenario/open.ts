import { InputError } from "../input/errors.js";
import { isMapping, parseWith } from "../input/fields.js";
import { BUILT_IN_PROTOCOLS } from "../protocols/built-in.js";
import { openExperiment, type Experiment } from "./experiment.js";
import { BUILT_IN_MESSAGES, MAELSTROM_BROADCAST, PROTOCOL_OBJECT } from "./messages/built-in.js";
import { openHandlers, type HandlerExperiment } from "./messages/handler-experiment.js";
import { openPrograms, type ProgramExperiment } from "./messages/program-experiment.js";
import { checkedHandlers, importModule, isCacheModule, modulePath } from "./protocol-module.js";
import { scenarioSchema } from "./schema.js";

export type MessageExperiment = HandlerExperiment | ProgramExperiment;
export type AnyExperiment = Experiment | MessageExperiment;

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
