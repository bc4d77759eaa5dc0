import { basename } from "node:path";
import { InputError } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { msOf } from "../../base/units.js";
import { listed } from "../../base/words.js";
import { ChangeRules } from "../../scenario/change-rules.js";
import {
  DEFAULT_PERIOD,
  networkOf,
  timelineNotices,
  topologyOf,
  type Experiment,
} from "../../scenario/experiment.js";
import { faultNotices } from "../../scenario/fault-notices.js";
import type { ParsedScenario } from "../../scenario/schema.js";
import { checkCommonSizes } from "../caches/size-rules.js";
import type { MessageScenario } from "./scenario.js";

/** Sizes are not known before the run. This one only serves to refuse a rate that no message could pass. */
const SMALL_PACKET_BYTES = 64;

/** A scenario before its defaults are filled in. `input` tells a key that was set from one that was left out. */
export interface GivenScenario {
  readonly input: Record<string, unknown>;
  readonly parsed: ParsedScenario;
  readonly folder: string;
}

export interface MessageTestbed extends Experiment {
  readonly scenario: MessageScenario;
  /** Why it takes no new tracer, if it does not. */
  readonly insertObstacle: string | null;
}

/** The keys that were set under `key`. */
export function keysGiven({ input }: GivenScenario, key: "model" | "tolerance"): string[] {
  const value = input[key];
  return isMapping(value) ? Object.keys(value).filter((inner) => value[inner] !== undefined) : [];
}

function refuseCacheKeys({ input, parsed }: GivenScenario, protocol: string): void {
  const keys = ["items", "cacheSize", "exchangeSize", "timeout", "overlap"].filter(
    (key) => input[key] !== undefined,
  );
  if (parsed.trace) keys.push("trace");
  if (keys.length === 0) return;
  throw new InputError(
    `${listed(keys)}: only cache gossip has ${keys.length === 1 ? "it" : "these"}, and ${basename(protocol)} is a message protocol. Remove ${keys.length === 1 ? "it" : "them"}.`,
  );
}

/** `own` are the settings whose defaults depend on the protocol. */
export function openMessageTestbed(
  given: GivenScenario,
  own: Pick<MessageScenario, "protocol" | "params" | "tracers" | "workers" | "model" | "tolerance">,
  traits: Pick<MessageTestbed, "keepsToLinks" | "insertObstacle">,
): MessageTestbed {
  refuseCacheKeys(given, own.protocol);
  const {
    name = "scenario",
    description,
    mode,
    period = DEFAULT_PERIOD,
    rounds,
    warmupRounds,
    trials,
    seed,
    faults,
    timeline,
    confidence,
  } = given.parsed;
  const { protocol, params, tracers, workers, model, tolerance } = own;
  const opened = topologyOf(given.parsed, given.folder);
  const scenario: MessageScenario = {
    name,
    ...(description === undefined ? {} : { description }),
    ...{
      protocol,
      params,
      mode,
      nodes: opened.topology.nodes,
      topology: opened.setting,
      period,
      rounds,
      warmupRounds,
    },
    ...{ tracers, trials, seed, workers, faults, timeline: timeline.toSorted((a, b) => a.round - b.round) },
    confidence,
    ...(model === undefined ? {} : { model }),
    tolerance,
  };
  checkCommonSizes(scenario);
  const parts = {
    ...networkOf(scenario, opened, traits.keepsToLinks),
    scenario,
    insertObstacle: traits.insertObstacle,
    traffic: { periodMs: msOf(period), mostBytes: SMALL_PACKET_BYTES },
  };
  const plannedFaults = new ChangeRules(parts).checkPlan();
  const notices = [
    ...opened.notices,
    ...timelineNotices(scenario, plannedFaults),
    ...faultNotices(parts, plannedFaults),
  ];
  return { ...parts, plannedFaults, notices };
}
