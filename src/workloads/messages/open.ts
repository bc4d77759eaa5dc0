import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { foldName, InputError, suggest } from "../../base/errors.js";
import { mapping, parseWith } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { recordOf } from "../../base/records.js";
import { grouped } from "../../base/words.js";
import {
  checkCommonSizes,
  experimentOf,
  keysGiven,
  resolvedScenario,
  topologyOf,
} from "../../scenario/open.js";
import { DEFAULT_PERIOD, PROTOCOL_OBJECT, type GivenScenario } from "../../scenario/scenario.js";
import type { ModuleKind } from "../workload.js";
import { messageScenarioSchema } from "./experiment.js";
import type { HandlerExperiment, MessageInput, MessageScenario } from "./experiment.js";
import { BUILT_IN_MESSAGES } from "./protocols/list.js";
import { HANDLERS, type AnyMessageProtocol, type BuiltInMessages } from "./protocols/protocol.js";
import { MESSAGE_CHECKS } from "./theory/list.js";
import type { Theory } from "./theory/theory.js";

/** Refuses a handler that would never be called. `name` is the module's path, or the words for an object. */
function checkHandlers(name: string, module: Record<string, unknown>): void {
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
}

export const MESSAGE_MODULES: ModuleKind = {
  needs: ["onMessage"],
  reads: HANDLERS,
  takesObjects: true,
  owns: (exports) => "onMessage" in exports,
  check: checkHandlers,
};

/** They reach other workers and the run folder as JSON, so they must survive that. */
function paramsOf(
  { parsed }: GivenScenario<MessageInput>,
  schema?: BuiltInMessages["params"],
): MessageScenario["params"] {
  const { params = {} } = parsed;
  if (schema !== undefined) return parseWith(mapping({ params: schema }), { params }).params;
  try {
    const copy = JSON.parse(JSON.stringify(params)) as MessageScenario["params"];
    if (isDeepStrictEqual(copy, { ...params })) return copy;
  } catch {
    // A cycle or a BigInt gets the error below.
  }
  throw new InputError(
    "params: not all of it is JSON. Use finite numbers, text, true, false, null, lists and mappings.",
  );
}

function modelOf(given: GivenScenario<MessageInput>, theory: Theory | null): MessageScenario["model"] {
  const allowed = theory === null ? [] : ["loss", ...(theory.hasRuns ? ["runs"] : [])];
  const foreign = keysGiven(given, "model").find((key) => !allowed.includes(key));
  if (foreign !== undefined)
    throw new InputError(
      `model.${foreign}: ${theory === null ? "this protocol has no model" : "this protocol's model does not have it"}. Remove it.`,
    );
  const { loss, runs } = given.parsed.model;
  if (loss === "measured")
    throw new InputError("model.loss: only cache gossip measures its loss. Use injected or a probability.");
  return theory === null ? undefined : { loss, ...(runs === undefined ? {} : { runs }) };
}

function checkMemory({ nodes, tracers, model }: MessageScenario): void {
  const tooMany = Object.entries({ tracers, "model.runs": model?.runs ?? 0 }).find(
    ([, count]) => nodes * count > LIMITS.cacheSlots,
  );
  if (tooMany !== undefined)
    throw new InputError(
      `nodes: nodes × ${tooMany[0]} is over the limit of ${grouped(LIMITS.cacheSlots)}. Lower one of them.`,
    );
}

export function openHandlers(given: GivenScenario<MessageInput>): HandlerExperiment {
  const { module, parsed } = given;
  const builtIn = BUILT_IN_MESSAGES.get(parsed.protocol);
  const { handlers, theory = null } = builtIn ?? {
    handlers: module?.exports as unknown as AnyMessageProtocol,
  };
  const takesTracers = handlers.onInsert !== undefined;
  const { protocol, mode, workers = 1, tracers = Number(takesTracers) } = parsed;
  if (theory !== null && !takesTracers && tracers > 0)
    throw new InputError(`tracers: ${protocol} spreads none. Remove it.`);
  const [params, model] = [paramsOf(given, builtIn?.params), modelOf(given, theory)];
  const tolerance = recordOf(
    theory?.checks(params) ?? [],
    (name) => parsed.tolerance[name] ?? MESSAGE_CHECKS[name].tolerance.default,
  );
  const [opened, isObject] = [topologyOf(given), protocol === PROTOCOL_OBJECT];
  const own = { params, tracers, model, tolerance, ...(isObject && { workers: 1 }) };
  const scenario = resolvedScenario(messageScenarioSchema, given, opened, own);
  checkCommonSizes(scenario);
  const experiment = experimentOf("messages", scenario, opened, {
    keepsToLinks: theory !== null,
    insertObstacle: takesTracers
      ? null
      : `${basename(protocol)} has no onInsert, so no node would hear of a new tracer. Use a protocol that has one.`,
  });
  checkMemory(scenario);
  const notices = [
    !takesTracers &&
      tracers > 0 &&
      "tracers: the protocol has no onInsert, so only its own calls of learn spread them.",
    isObject &&
      workers !== "auto" &&
      workers > 1 &&
      "workers: a protocol object runs in the program's own thread, as one worker. For more, save it as a module.",
    mode === "simulated" &&
      scenario.period !== DEFAULT_PERIOD &&
      "period has no effect on the gossip in simulated mode, which has no clock. It only scales the bytes a second.",
  ].filter((notice) => notice !== false);
  return { ...experiment, handlers, theory, notices: [...experiment.notices, ...notices] };
}
