import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { foldName, InputError, quoted, suggest } from "../../base/errors.js";
import { mapping, parseWith } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { grouped } from "../../base/words.js";
import { expectedEvents } from "../../collector/events.js";
import type { StreamSettings } from "../../collector/tracers.js";
import { formulasFor } from "../../model/formulas/list.js";
import { modelKindOf, tolerancesOf } from "../../model/kind.js";
import type { ResolvedStream } from "../../model/stream-setting.js";
import { inputPath, moduleFiles } from "../../scenario/input-files.js";
import {
  checkCommonSizes,
  experimentOf,
  keysGiven,
  plainParams,
  resolvedScenario,
  topologyOf,
} from "../../scenario/open.js";
import { PROTOCOL_OBJECT, type GivenScenario } from "../../scenario/scenario.js";
import type { ModuleKind } from "../workload.js";
import { emittedNames } from "./emitted-names.js";
import { holdsItems, messageScenarioSchema, NO_ITEMS } from "./experiment.js";
import type { HandlerExperiment, HandlerInput, MessageInput, MessageScenario } from "./experiment.js";
import { checkedStream, formulaFor, itemModelOf, itemSettings, refuseItemKeys } from "./item-settings.js";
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
  if (module.onRetire !== undefined && module.holds === undefined)
    throw new InputError(
      `protocol: ${name} has onRetire, which is for a protocol with holds. Add that, or remove it.`,
    );
}

export const MESSAGE_MODULES: ModuleKind = {
  needs: ["onMessage"],
  reads: HANDLERS,
  takesObjects: true,
  owns: (exports) => "onMessage" in exports,
  check: checkHandlers,
};

function paramsOf(
  { parsed: { params = {} } }: GivenScenario<MessageInput>,
  schema?: BuiltInMessages["params"],
): MessageScenario["params"] {
  return schema === undefined
    ? plainParams(params)
    : parseWith(mapping({ params: schema }), { params }).params;
}

/** The protocol's own theory, or that of the one which `model.protocol` names. */
function theoryOf(
  { parsed }: GivenScenario<MessageInput>,
  handlers: AnyMessageProtocol,
  params: MessageScenario["params"],
): HandlerExperiment["theory"] {
  const { protocol: against } = parsed.model;
  const { theory, params: schema } = BUILT_IN_MESSAGES.get(against ?? parsed.protocol) ?? {};
  if (theory === undefined || schema === undefined) {
    if (against === undefined) return null;
    const names = [
      ...[...BUILT_IN_MESSAGES].flatMap(([name, { theory }]) => (theory ? name : [])),
      ...formulasFor("news").map(({ name }) => name),
    ];
    throw new InputError(
      `model.protocol: ${quoted(against)} is no model of a message protocol. ${suggest(against, names)}`,
    );
  }
  if (handlers[theory.needs] === undefined)
    throw new InputError(
      `model.protocol: the model of ${against} reads what ${theory.needs} gives, and ${basename(parsed.protocol)} has none. Add it, or name another model.`,
    );
  // A module may have parameters of its own beside the model's.
  const known = Object.entries(params).filter(([key]) => key in schema.shape);
  return { ...theory, ...parseWith(mapping({ params: schema }), { params: Object.fromEntries(known) }) };
}

function modelOf(given: GivenScenario<MessageInput>, theory: Theory | null): MessageScenario["model"] {
  const allowed = theory === null ? [] : ["kind", "protocol", "loss", "runs"];
  const foreign = keysGiven(given, "model").find((key) => !allowed.includes(key));
  if (foreign !== undefined)
    throw new InputError(
      `model.${foreign}: ${theory === null ? "this protocol has no model" : "this protocol's model does not have it"}. Remove it.`,
    );
  const { protocol, loss, runs } = given.parsed.model;
  if (loss === "measured")
    throw new InputError("model.loss: only cache gossip measures its loss. Use injected or a probability.");
  if (theory === null) return undefined;
  const kind = modelKindOf(
    given,
    given.parsed.model,
    given.module !== null,
    protocol ?? given.parsed.protocol,
  );
  if (kind === "stepwise")
    throw new InputError("model.kind: the stepwise model is for cache gossip. Use reference or paper.");
  return {
    ...(kind === "reference" && { kind }),
    ...(protocol && { protocol }),
    loss,
    ...(runs && { runs }),
  };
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

/**
 * The events that `expect` bounds, and that the protocol can emit. Only those count as 0 if they never
 * come, since a misspelt name would otherwise pass any `max`.
 */
function knownEventsOf(scenario: MessageScenario, handlers: AnyMessageProtocol): string[] {
  const expected = expectedEvents(scenario);
  if (expected.length === 0) return [];
  const path = inputPath(scenario, "protocol");
  const texts =
    path === undefined
      ? Object.values(handlers).map(String)
      : moduleFiles(path).map((file) => readFileSync(file, "utf8"));
  const emitted = emittedNames(texts, scenario.params);
  return expected.filter((name) => emitted.has(name));
}

export function openHandlers(given: GivenScenario<HandlerInput>): HandlerExperiment {
  const { module, parsed } = given;
  const builtIn = BUILT_IN_MESSAGES.get(parsed.protocol);
  const handlers = builtIn?.handlers ?? (module?.exports as unknown as AnyMessageProtocol);
  const [takesTracers, hasHolds] = [handlers.onInsert !== undefined, handlers.holds !== undefined];
  const { protocol, workers = 1, tracers = Number(takesTracers) } = parsed;
  const ofItemKeys = hasHolds ? [] : refuseItemKeys(given);
  if (builtIn !== undefined && !takesTracers && tracers > 0)
    throw new InputError(`tracers: ${protocol} spreads none. Remove it.`);
  const params = paramsOf(given, builtIn?.params);
  const formula = formulaFor(given, handlers);
  const theory = formula === undefined ? theoryOf(given, handlers, params) : null;
  const model = formula === undefined ? modelOf(given, theory) : undefined;
  const tolerance = tolerancesOf(
    given,
    model?.kind ?? "paper",
    theory?.checks ?? [],
    (name) => MESSAGE_CHECKS[name].tolerance.default,
  );
  const [opened, isObject] = [topologyOf(given), protocol === PROTOCOL_OBJECT];
  const ofItems = hasHolds ? itemSettings(given, opened.topology.nodes, handlers, formula) : NO_ITEMS;
  const own = { params, tracers, model, tolerance, ...(isObject && { workers: 1 }), ...ofItems };
  const resolved = (tracerStream?: StreamSettings): MessageScenario =>
    resolvedScenario(messageScenarioSchema, given, opened, { ...own, tracerStream });
  const streamless = resolved();
  checkCommonSizes(streamless);
  const stream: ResolvedStream = holdsItems(streamless)
    ? checkedStream(given, streamless, handlers, formula)
    : { notices: ofItemKeys };
  const scenario = resolved(stream.tracerStream);
  const experiment = experimentOf("messages", scenario, opened, {
    keepsToLinks: builtIn !== undefined,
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
  ].filter((notice) => notice !== false);
  return {
    ...experiment,
    handlers,
    isBuiltIn: module === null,
    theory,
    itemModel: formula && itemModelOf(experiment, formula),
    knownEvents: knownEventsOf(scenario, handlers),
    notices: [...experiment.notices, ...stream.notices, ...notices],
  };
}
