import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../base/errors.js";
import { mapping, parseWith } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { grouped } from "../../base/words.js";
import type { Faults } from "../../faults/change-schema.js";
import { meanLoss } from "../../faults/list.js";
import type { Loss } from "../../model/table.js";
import { DEFAULT_PERIOD } from "../../scenario/experiment.js";
import { keysGiven, openMessageTestbed, type GivenScenario, type MessageTestbed } from "./experiment.js";
import { PROTOCOL_OBJECT, type BuiltInMessages } from "./protocols/list.js";
import type { AnyMessageProtocol } from "./protocols/protocol.js";
import type { MessageScenario } from "./scenario.js";
import { MESSAGE_CHECKS, type MessageCheckName } from "./theory/list.js";
import type { Theory } from "./theory/theory.js";

/** A checked scenario of a message protocol. */
export interface HandlerExperiment extends MessageTestbed {
  readonly workload: "messages";
  readonly handlers: AnyMessageProtocol;
  /** Null if the protocol has none. */
  readonly theory: Theory | null;
}

/** The loss that a theory is told of. */
export function toldLoss({ model }: MessageScenario, faults: Faults): Loss {
  const loss = model?.loss;
  return typeof loss === "number"
    ? { request: loss, reply: loss }
    : { request: meanLoss(faults, true), reply: meanLoss(faults, false) };
}

type HandlerSource = Pick<BuiltInMessages, "handlers"> & Partial<BuiltInMessages>;

/** They reach other workers and the run folder as JSON, so they must survive that. */
function paramsOf({ parsed }: GivenScenario, schema: HandlerSource["params"]): MessageScenario["params"] {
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

function modelOf(given: GivenScenario, theory: Theory | null): MessageScenario["model"] {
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

function tolerancesOf(
  given: GivenScenario,
  checks: readonly MessageCheckName[],
): MessageScenario["tolerance"] {
  const foreign = keysGiven(given, "tolerance").find((key) => !checks.some((name) => name === key));
  if (foreign !== undefined)
    throw new InputError(`tolerance.${foreign}: this protocol does not have that check. Remove it.`);
  const set: Partial<Record<string, number>> = given.parsed.tolerance;
  return Object.fromEntries(
    checks.map((name) => [name, set[name] ?? MESSAGE_CHECKS[name].tolerance.default]),
  );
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

export function openHandlers(
  given: GivenScenario,
  protocol: string,
  source: HandlerSource,
): HandlerExperiment {
  const { handlers, theory = null } = source;
  const { mode, period = DEFAULT_PERIOD, workers = mode === "live" ? 1 : "auto" } = given.parsed;
  const takesTracers = handlers.onInsert !== undefined;
  const { tracers = Number(takesTracers) } = given.parsed;
  if (theory !== null && !takesTracers && tracers > 0)
    throw new InputError(`tracers: ${protocol} spreads none. Remove it.`);
  const params = paramsOf(given, source.params);
  const isObject = protocol === PROTOCOL_OBJECT;
  const testbed = openMessageTestbed(
    given,
    {
      protocol,
      params,
      tracers,
      workers: isObject ? 1 : workers,
      model: modelOf(given, theory),
      tolerance: tolerancesOf(given, theory?.checks(params) ?? []),
    },
    {
      keepsToLinks: theory !== null,
      insertObstacle: takesTracers
        ? null
        : `${basename(protocol)} has no onInsert, so no node would hear of a new tracer. Use a protocol that has one.`,
    },
  );
  checkMemory(testbed.scenario);
  const notices = [
    !takesTracers &&
      tracers > 0 &&
      "tracers: the protocol has no onInsert, so only its own calls of learn spread them.",
    isObject &&
      workers !== "auto" &&
      workers > 1 &&
      "workers: a protocol object runs in the program's own thread, as one worker. For more, save it as a module.",
    mode === "simulated" &&
      period !== DEFAULT_PERIOD &&
      "period has no effect on the gossip in simulated mode, which has no clock. It only scales the bytes a second.",
  ].filter((notice) => notice !== false);
  return { ...testbed, workload: "messages", handlers, theory, notices: [...testbed.notices, ...notices] };
}
