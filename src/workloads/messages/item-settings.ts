// The part of a scenario that a protocol with `holds` adds: its sizes, its stream and the model of its items.
import { basename } from "node:path";
import { keysOf } from "../../base/records.js";
import { listed } from "../../base/words.js";
import type {
  ModelledExperiment,
  ModelledScenario,
  ProtocolTraits,
  SizedScenario,
} from "../../model/experiment.js";
import { borrowedFormula, type Formula } from "../../model/formulas/list.js";
import {
  checkItemSizes,
  checkModelRuns,
  crowdingNotice,
  DEFAULT_ITEMS,
  defaultTracers,
  ITEM_KEYS,
} from "../../model/item-settings.js";
import { modelKindOf, tolerancesOf } from "../../model/kind.js";
import { resolveStream, type ResolvedStream } from "../../model/stream-setting.js";
import { UDP_IP_BYTES } from "../../network/envelope.js";
import { refuseIf } from "../../scenario/open.js";
import type { Experiment, GivenScenario } from "../../scenario/scenario.js";
import { checksFor, ITEM_TOLERANCES } from "../../verdict/checks/list.js";
import type { HandlerInput, MessageScenario } from "./experiment.js";

/** A JSON message has about this many bytes beside its items. */
const JSON_FRAME_BYTES = 16;

/** What the nodes of a protocol can do with items. */
interface ItemHandlers {
  readonly holds?: unknown;
  readonly onInsert?: unknown;
  readonly onRetire?: unknown;
}

/** Refuses the keys that need `holds`. `tracerStream: auto` gives way, with the notice that is returned. */
export function refuseItemKeys({ input, parsed }: GivenScenario<HandlerInput>): string[] {
  const { tracerStream = false } = parsed;
  const keys = [
    ...keysOf(ITEM_KEYS).filter((key) => input[key] !== undefined),
    ...(typeof tracerStream === "object" ? ["tracerStream"] : []),
  ];
  const [these, them] = keys.length === 1 ? ["it", "it"] : ["these", "them"];
  refuseIf(
    keys.length > 0,
    `${listed(keys)}: only cache gossip and a module with holds have ${these}, and ${basename(parsed.protocol)} is a message protocol without holds. Remove ${them}.`,
  );
  return tracerStream === "auto" ? ["tracerStream: auto is off, since the protocol has no holds."] : [];
}

/** The formula of cache gossip that `model.protocol` names, if it names one. */
export function formulaFor(
  { parsed }: GivenScenario<HandlerInput>,
  { holds }: ItemHandlers,
): Formula | undefined {
  const formula = borrowedFormula("news", parsed.model.protocol ?? "");
  refuseIf(
    formula !== undefined && holds === undefined,
    `model.protocol: the model of ${formula?.name} counts items, and ${basename(parsed.protocol)} has no holds. Add it, or name another model.`,
  );
  return formula;
}

/** The sizes, and with a `formula` its settings and tolerances. */
export function itemSettings(
  given: GivenScenario<HandlerInput>,
  nodes: number,
  { onInsert }: ItemHandlers,
  formula?: Formula,
): Partial<MessageScenario> {
  const { input, parsed } = given;
  const { items = DEFAULT_ITEMS, cacheSize, model } = parsed;
  // A module need not use exchangeSize, so its default must not stand in the way of a small cache.
  const isTooMany = input.exchangeSize === undefined && parsed.exchangeSize > cacheSize;
  const exchangeSize = isTooMany ? Math.ceil(cacheSize / 2) : parsed.exchangeSize;
  const { tracers = onInsert === undefined ? 0 : defaultTracers(nodes, items, cacheSize) } = parsed;
  refuseIf(
    tracers > 0 && onInsert === undefined,
    `tracers: ${basename(parsed.protocol)} has no onInsert, so no node would hold one. Add it, or remove tracers.`,
  );
  if (formula === undefined) return { items, cacheSize, exchangeSize, tracers };
  for (const key of ["pInx", "loss"] as const)
    refuseIf(
      model[key] === "measured",
      `model.${key}: only cache gossip can measure it. Leave it out, or give a number.`,
    );
  const kind = modelKindOf(given, model, true, formula.name);
  const checks = checksFor(traitsOf(formula), kind);
  const names = keysOf(ITEM_TOLERANCES).filter((name) => name === "curveMean" || checks.includes(name));
  return {
    ...{ items, cacheSize, exchangeSize, tracers },
    model: { ...model, kind, protocol: formula.name, pInx: model.pInx ?? "self-consistent" },
    tolerance: tolerancesOf(given, kind, names),
  };
}

const traitsOf = ({ traits }: Formula): ProtocolTraits => ({
  ...traits,
  peers: "topology",
  hidesExchanges: true,
});

/** Checks the sizes, and gives the stream. */
export function checkedStream(
  { parsed }: GivenScenario<HandlerInput>,
  scenario: SizedScenario,
  handlers: ItemHandlers,
  formula?: Formula,
): ResolvedStream {
  checkItemSizes(scenario);
  const lacked = (["onInsert", "onRetire"] as const).filter((name) => handlers[name] === undefined);
  const obstacle = [
    `the protocol has no ${lacked.join(" or ")}`,
    "Add that, or remove tracerStream.",
  ] as const;
  const stream = resolveStream(
    parsed.tracerStream,
    scenario,
    formula?.model ?? null,
    lacked.length > 0 ? obstacle : undefined,
  );
  return {
    ...stream,
    notices: [...stream.notices, crowdingNotice(scenario)].filter((notice) => notice !== false),
  };
}

/** The model takes a node to serve requests while it waits, and to wait for a reply until its next turn. */
export function itemModelOf(
  experiment: Experiment & { scenario: MessageScenario },
  formula: Formula,
): ModelledExperiment {
  const scenario = {
    ...experiment.scenario,
    timeout: experiment.scenario.period,
    overlap: "interleave",
  } as ModelledScenario;
  const protocol = traitsOf(formula);
  checkModelRuns(scenario, protocol);
  return {
    ...{ ...experiment, scenario, protocol, model: formula.model, knowsMessageSizes: false },
    packetBytes: (count) => UDP_IP_BYTES + JSON_FRAME_BYTES + count * (String(scenario.items).length + 1),
    startCalibration() {
      throw new Error("A message protocol has no calibration trial.");
    },
  };
}
