import { existsSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import type * as z from "zod";
import { InputError, nearest, quoted, suggest } from "../base/errors.js";
import { field, isMapping, mapping, parseWith, readChoice, text } from "../base/fields.js";
import { listed } from "../base/words.js";
import { FAULT_KEYS } from "../faults/changes.js";
import { ExpectedFields } from "../results/bound-mistakes.js";
import { keysGiven } from "../scenario/open.js";
import { COMMON_KEYS, MODES, PROTOCOL_OBJECT, withKeys } from "../scenario/scenario.js";
import type { Experiment, GivenScenario, LoadedModule, Mode, ParsedScenario } from "../scenario/scenario.js";
import { checkEnv } from "../scenario/secrets.js";
import type { ScenarioSource } from "../scenario/source.js";
import { workloadOf, WORKLOADS } from "./list.js";
import { importExports } from "./module-import.js";
import { loadInThread } from "./module-thread.js";
import type { Workload } from "./workload.js";

const PROTOCOL_NAMES = WORKLOADS.flatMap(({ protocols }) => protocols);
const MODULE_PATH = /\.[cm]?[jt]s$/i;

const protocol = field(
  (value) => {
    if (typeof value === "string" && (MODULE_PATH.test(value) || value === PROTOCOL_OBJECT)) return value;
    const name = typeof value === "string" ? value : "";
    if (nearest(name, PROTOCOL_NAMES) !== undefined) return readChoice(name, PROTOCOL_NAMES);
    throw new InputError(`${quoted(value)} is unknown. ${suggest(name, [...PROTOCOL_NAMES, "./mine.js"])}`);
  },
  { anyOf: [{ enum: PROTOCOL_NAMES }, { type: "string", pattern: "\\.[cm]?[jt]s$" }] },
);

// Of two workloads with a check of one name, the earlier describes its tolerance.
const tolerances = WORKLOADS.reduce<z.ZodRawShape>(
  (all, each) => ({ ...all, ...each.tolerances, ...all }),
  {},
);

/** The keys of all workloads. Which of them a scenario may use depends on its protocol. */
export const scenarioSchema = mapping(
  {
    $schema: text.optional().describe("Lets an editor find this schema. It has no effect on a run."),
    ...withKeys(COMMON_KEYS, ...WORKLOADS.map(({ keys }) => keys)),
    protocol: protocol
      .default(PROTOCOL_NAMES[0])
      .describe("A built-in protocol, or the path of your own module."),
    tolerance: mapping(tolerances).prefault({}).describe("How far the model may be off and still agree."),
  },
  {
    ...Object.fromEntries(FAULT_KEYS.map((key) => [key, `faults.${key}`])),
    pInx: "model.pInx",
    sweep: "to start it with gossiplab sweep",
  },
);

const ownKeysOf = ({ keys }: Workload): string[] => Object.values(keys).flatMap(Object.keys);

/**
 * Refuses the keys of other workloads. One that is set to false asks for nothing, and passes. So does one that is
 * set to `auto`, with the notice that is returned.
 */
function refuseForeignKeys({ input, parsed }: GivenScenario, workload: Workload): string[] {
  const given = Object.entries<unknown>(parsed)
    .filter(
      ([key, value]) => input[key] !== undefined && value !== false && !ownKeysOf(workload).includes(key),
    )
    .map(([key, value]) => ({
      key,
      value,
      owners: WORKLOADS.filter((each) => ownKeysOf(each).includes(key)),
    }))
    .filter(({ owners }) => owners.length > 0);
  const foreign = given.filter(({ value }) => value !== "auto");
  if (foreign.length === 0)
    return given.map(({ key, owners }) => `${key}: auto is off, since only ${owners[0].title} has it.`);
  const [{ key, owners }] = foreign;
  if (owners.length > 1)
    throw new InputError(
      `${key}: ${basename(parsed.protocol)} is ${workload.title}, which takes none. Remove it.`,
    );
  const keys = foreign
    .filter((each) => each.owners.every((owner) => owner === owners[0]))
    .map((each) => each.key);
  const [these, them] = keys.length === 1 ? ["it", "it"] : ["these", "them"];
  throw new InputError(
    `${listed(keys)}: only ${owners[0].title} has ${these}, and ${basename(parsed.protocol)} is ${workload.title}. Remove ${them}.`,
  );
}

function refuseMode({ refusedModes: reasons = {} }: Workload, mode: Mode): void {
  const allowed = MODES.filter((each) => reasons[each] === undefined);
  if (!allowed.includes(mode))
    throw new InputError(`mode: ${reasons[mode]}. Use mode: ${allowed.join(" or ")}.`);
}

function modulePath(setting: string, folder: string): string {
  const path = resolve(folder, setting);
  if (existsSync(path) && statSync(path).isFile()) return path;
  throw new InputError(`protocol: there is no file ${path}. The path is relative to the scenario.`);
}

/** The mistake of a module that no workload owns, as the workload that it comes nearest to sees it. */
function lacking(path: string, exports: Record<string, unknown>): InputError {
  const kinds = WORKLOADS.flatMap(({ modules, title }) => (modules ? { needs: modules.needs, title } : []));
  const has = (name: string): boolean => typeof exports[name] === "function";
  const begun = kinds.find(({ needs }) => needs.some(has));
  const [{ needs }, ...others] = begun === undefined ? kinds : [begun];
  const missing = needs.filter((name) => !has(name));
  const otherwise = others.map((other) => `, or ${other.needs.join(", ")} for ${other.title}`).join("");
  return new InputError(
    `protocol: ${path} lacks ${missing.join(", ")}. Export ${needs.join(", ")}${otherwise}.`,
  );
}

/** Loads a module into this thread. */
export async function importModule(path: string): Promise<LoadedModule> {
  const named = await importExports(path);
  const exports = isMapping(named.default) ? { ...named, ...named.default } : named;
  const owner = WORKLOADS.find(({ modules }) => modules?.owns(exports));
  if (owner === undefined) throw lacking(path, exports);
  owner.modules?.check(path, exports);
  return { path, workload: owner.name, exports, thread: null };
}

/** Null unless a program has passed its protocol as an object. */
function objectModule(exports: unknown): LoadedModule | null {
  if (!isMapping(exports)) return null;
  const owner = WORKLOADS.find(({ modules }) => modules?.takesObjects === true && modules.owns(exports));
  owner?.modules?.check("the object", exports);
  return owner ? { path: PROTOCOL_OBJECT, workload: owner.name, exports, thread: null } : null;
}

/** Null for a scenario with no `expect`. */
function expectedFieldsOf(experiment: Experiment): ExpectedFields | null {
  if (experiment.scenario.expect === undefined) return null;
  const workload = workloadOf(experiment);
  const lacks = (name: string): string | null => workload.lacksField?.(experiment, name) ?? null;
  return new ExpectedFields(experiment.scenario, workload.schemas.result, lacks);
}

/** Opens a scenario of any workload. Paths are relative to `folder`, and by default a module is loaded into this thread. */
export async function openExperiment(
  input: Record<string, unknown>,
  folder: string,
  load = importModule,
): Promise<Experiment> {
  const object = objectModule(input.protocol);
  const parsed = parseWith(
    scenarioSchema,
    object === null ? input : { ...input, protocol: PROTOCOL_OBJECT },
  ) as ParsedScenario;
  if (object === null && parsed.protocol === PROTOCOL_OBJECT)
    throw new InputError(
      "protocol: a program gave this one as an object, which no file keeps. Run that program, or save the protocol as a module and name it.",
    );
  checkEnv(parsed);
  const builtIn = WORKLOADS.find(({ protocols }) => protocols.includes(parsed.protocol));
  const module = builtIn ? null : (object ?? (await load(modulePath(parsed.protocol, folder))));
  const workload = builtIn ?? workloadOf(module as LoadedModule);
  const given = { input, parsed, folder, module };
  refuseMode(workload, parsed.mode);
  const notices = refuseForeignKeys(given, workload);
  const experiment = workload.open(given);
  expectedFieldsOf(experiment)?.checkNamesAndUnits(input.expect);
  const unused = keysGiven(given, "tolerance").find((name) => !(name in experiment.scenario.tolerance));
  if (unused === undefined) return { ...experiment, notices: [...experiment.notices, ...notices] };
  throw new InputError(`tolerance.${unused}: this protocol does not have that check. Remove it.`);
}

/**
 * Opens a scenario for a coordinator, in whose own thread a user's module must not run. The bounds of a run that
 * `isResumed` cannot be corrected any more, so a wrong one is left inconclusive instead of being refused.
 */
export async function openSource(
  { input, folder, notices = [] }: ScenarioSource,
  { isResumed = false } = {},
): Promise<Experiment> {
  const opened = await openExperiment(input, folder, loadInThread);
  if (!isResumed) expectedFieldsOf(opened)?.checkBounds();
  return { ...opened, notices: [...notices, ...opened.notices] };
}
