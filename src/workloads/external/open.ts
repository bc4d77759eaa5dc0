import { existsSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import * as z from "zod";
import { InputError, messageOf, nearest, quoted, suggest } from "../../base/errors.js";
import { duration, field, isMapping, mapping, parseWith, text } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { keysOf } from "../../base/records.js";
import { msOf } from "../../base/units.js";
import { grouped } from "../../base/words.js";
import { checkEventName } from "../../collector/events.js";
import { borrowedFormula, formulasFor, type Formula } from "../../model/formulas/list.js";
import { checkItemSizes, crowdingNotice, ITEM_KEYS } from "../../model/item-settings.js";
import {
  checkCommonSizes,
  experimentOf,
  keysGiven,
  refuseIf,
  resolvedScenario,
} from "../../scenario/open.js";
import type { GivenScenario } from "../../scenario/scenario.js";
import { holdsItems, messageScenarioSchema, NO_ITEMS } from "../messages/experiment.js";
import type { HandlerInput, MessageExperiment } from "../messages/experiment.js";
import { itemModelOf, itemSettings } from "../messages/item-settings.js";
import { commandWords, processTopology, workingFolder } from "../processes/command.js";
import { bracedWords, PLACEHOLDERS } from "./placeholders.js";

/** The model needs more nodes than a first try of a program does. */
const USUAL_NODES = { plain: 5, withItems: 50 };
export const MTU = 1500;
/** The first cache must fit into an environment variable. */
const MOST_CACHE_SIZE = 10_000;

const pattern = field(
  (value) => {
    if (typeof value !== "string" || value === "")
      throw new InputError(`${quoted(value)} is no pattern. Write a regular expression in single quotes.`);
    try {
      new RegExp(value);
      return value;
    } catch (error) {
      throw new InputError(
        `${messageOf(error)}. Use JavaScript's syntax, and put \\ before a sign that means itself.`,
      );
    }
  },
  { type: "string" },
);

const groupsIn = (source: string): number => (new RegExp(`|${source}`).exec("")?.length ?? 1) - 1;

function isEventName(name: string): boolean {
  try {
    checkEventName(name);
    return true;
  } catch {
    return false;
  }
}

const externalParams = mapping({
  command: commandWords,
  cwd: text.default("."),
  env: z
    .record(z.string().regex(/^[^=\0]+$/), text, {
      error: "it is no mapping of variables. Write {NAME: value}.",
    })
    .optional(),
  shared: z.array(text, { error: "it is no list of folders. Write it as [data, /srv/files]." }).optional(),
  install: text.optional(),
  ready: pattern.optional(),
  readyWithin: duration
    .refine(
      (time) => msOf(time) > 0 && msOf(time) <= LIMITS.periodMs,
      `Use more than 0 and at most ${LIMITS.periodMs}ms.`,
    )
    .optional(),
  insert: commandWords.optional(),
  learn: pattern
    .refine(
      (source) => groupsIn(source) > 0,
      "it needs a group for the tracer's number, as in 'got t(\\d+)'.",
    )
    .optional(),
  events: z
    .record(z.string(), pattern, { error: "it is not a mapping. Write {name: 'pattern'}." })
    .optional(),
});
export type ExternalParams = z.output<typeof externalParams>;

/** A checked scenario whose nodes are programs on their own sockets. Opening it starts none, and works on any system. */
export interface ExternalExperiment extends MessageExperiment {
  readonly workload: "external";
  readonly programs: ExternalParams;
}

function sharedFolder({ folder }: GivenScenario, written: string): string {
  const path = resolve(folder, written);
  refuseIf(
    !existsSync(path) || !statSync(path).isDirectory(),
    `params.shared: there is no folder ${path}. Make it first, or name another.`,
  );
  refuseIf(
    realpathSync(path) === "/",
    "params.shared: the nodes cannot share the root folder. Name the folders in it that they need.",
  );
  return path;
}

function paramsOf(given: GivenScenario<HandlerInput>): ExternalParams {
  const { params: written = {} } = given.parsed;
  refuseIf(
    written.command === undefined,
    "params.command: it is missing. Give the program's words, as in [python3, node.py].",
  );
  const names = isMapping(written.events) ? Object.keys(written.events) : [];
  const wrong = names.find((name) => !isEventName(name));
  refuseIf(
    wrong !== undefined,
    `params.events: ${quoted(wrong)} is one of the run's own events, or no name. Use another of up to 64 characters.`,
  );
  refuseIf(names.length > LIMITS.eventNames, `params.events: use at most ${LIMITS.eventNames}.`);
  const { params } = parseWith(mapping({ params: externalParams }), { params: written });
  refuseIf(
    params.readyWithin !== undefined && params.ready === undefined,
    "params.readyWithin: without params.ready, nothing is waited for. Add that, or remove it.",
  );
  refuseIf(
    params.command.some((word) => bracedWords(word).includes("tracer")),
    "params.command: {tracer} stands only in params.insert. Remove it.",
  );
  const shared = params.shared?.map((path) => sharedFolder(given, path));
  return { ...params, cwd: workingFolder(given, params.cwd), ...(shared && { shared }) };
}

/** Braces may belong to the program's own syntax, so only a near miss is worth a word. */
function placeholderNotices(params: ExternalParams): string[] {
  return (["command", "insert"] as const).flatMap((key) =>
    (params[key] ?? []).flatMap(bracedWords).flatMap((name) => {
      const meant = name.length < 4 ? undefined : nearest(name, PLACEHOLDERS);
      return meant === undefined || meant === name
        ? []
        : `params.${key}: {${name}} is passed on as it is. Did you mean {${meant}}?`;
    }),
  );
}

function formulaOf(given: GivenScenario<HandlerInput>): Formula | undefined {
  const { protocol } = given.parsed.model;
  const [other] = keysGiven(given, "model");
  refuseIf(
    protocol === undefined && other !== undefined,
    `model.${other}: the programs are held to no model. Add model.protocol, or remove it.`,
  );
  const formula = borrowedFormula("news", protocol ?? "");
  if (protocol === undefined || formula !== undefined) return formula;
  const names = formulasFor("news").map(({ name }) => name);
  throw new InputError(
    `model.protocol: ${quoted(protocol)} is no model for programs. ${suggest(protocol, names)}`,
  );
}

export function openExternal(given: GivenScenario<HandlerInput>): ExternalExperiment {
  const [params, formula] = [paramsOf(given), formulaOf(given)];
  const hasItems = formula !== undefined || given.input.items !== undefined;
  const size = keysOf(ITEM_KEYS).find((key) => given.input[key] !== undefined);
  refuseIf(
    !hasItems && size !== undefined,
    `${size}: programs get it only with items. Add that, or remove it.`,
  );
  const opened = processTopology(given, hasItems ? USUAL_NODES.withItems : USUAL_NODES.plain);
  const { tracers = Number((params.learn ?? params.insert) !== undefined) } = given.parsed;
  const ofItems = hasItems && itemSettings(given, opened.topology.nodes, { onInsert: true }, formula);
  const own = { params, workers: 1, model: undefined, tracers, ...NO_ITEMS, ...ofItems };
  const scenario = resolvedScenario(messageScenarioSchema, given, opened, own);
  checkCommonSizes(scenario);
  if (holdsItems(scenario)) checkItemSizes(scenario);
  refuseIf(
    (scenario.cacheSize ?? 0) > MOST_CACHE_SIZE,
    `cacheSize: a program gets its first cache in its environment. Use at most ${grouped(MOST_CACHE_SIZE)}.`,
  );
  const experiment = experimentOf("external", scenario, opened, {
    keepsToLinks: false,
    insertObstacle: null,
    replyObstacle:
      "a program's packet is neither a request nor a reply. Use loss, or for one direction a rule under links.",
    sizes: { mostBytes: MTU, meanBytes: MTU / 2 },
    notices: [...placeholderNotices(params), (holdsItems(scenario) && crowdingNotice(scenario)) || []].flat(),
  });
  return {
    ...experiment,
    programs: params,
    theory: null,
    itemModel: formula && { ...itemModelOf(experiment, formula), needsMachine: true },
    knownEvents: Object.keys(params.events ?? {}),
  };
}
