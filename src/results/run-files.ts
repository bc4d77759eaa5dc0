import { readFileSync, statSync } from "node:fs";
import { stringify } from "yaml";
import * as z from "zod";
import { InputError, messageOf } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { sum } from "../base/totals.js";
import { diskBytes } from "../run/footprint.js";
import type { CacheExperiment } from "../workloads/caches/experiment.js";
import { recordingSchema, type Recording } from "../workloads/caches/observers/steps.js";
import type { TrialTotals } from "../workloads/caches/results/trial-totals.js";
import { messageResultSchema } from "../workloads/messages/results/result.js";
import { isMessageResult } from "../workloads/messages/results/series.js";
import { isMessageScenario, type AnyScenario } from "../workloads/messages/scenario.js";
import type { AnyExperiment } from "../workloads/open.js";
import { FILES, freshFolderPath, reasonOf, ResultFolder } from "./folder.js";
import type { Input } from "./inputs.js";
import { cacheResultSchema, FORMAT_VERSION } from "./result.js";
import type { AnyResult } from "./run-results.js";
import { messageSeriesCsv, overlayCsv, seriesCsv } from "./tables.js";

export function scenarioYaml(scenario: AnyScenario): string {
  return stringify(scenario, { aliasDuplicateObjects: false });
}

/** Without a `path`, it goes under runs/. */
export function createRunFolder(
  experiment: AnyExperiment,
  inputs: readonly Input[],
  path?: string,
): ResultFolder {
  const { scenario } = experiment;
  const copies = inputs.flatMap(({ files }) => files.map((file) => statSync(file.path).size));
  return ResultFolder.create(
    path ?? freshFolderPath(scenario.name),
    diskBytes(experiment) + sum(copies),
    FILES.scenario,
    scenarioYaml(scenario),
  );
}

/** The scenario with the commands that it was given written into its timeline; null if it was given none. */
export function replayOf({ scenario, changes, rounds }: AnyResult): AnyScenario | null {
  if (changes.every(({ source }) => source === "timeline")) return null;
  return { ...scenario, rounds, timeline: changes.map((change) => ({ ...change, source: undefined })) };
}

/** The files that can be made again from `result.json`, the report apart. */
export function writeTables(folder: ResultFolder, result: AnyResult): void {
  folder.write(FILES.series, isMessageResult(result) ? messageSeriesCsv(result) : seriesCsv(result));
  const replay = replayOf(result);
  if (replay !== null) folder.write(FILES.replay, scenarioYaml(replay));
}

/** The files that only a run of cache gossip can make. */
export function writeTrialFiles(
  folder: ResultFolder,
  { scenario, topology }: CacheExperiment,
  trialTotals: TrialTotals,
): void {
  if (trialTotals.overlay !== null) folder.write(FILES.overlay, overlayCsv(trialTotals.overlay, topology));
  if (trialTotals.steps !== null) folder.write(FILES.steps, `${JSON.stringify(trialTotals.steps)}\n`);
  if (!scenario.trace) return;
  const lines = trialTotals.trace.map(({ node, exchange, ...step }) => {
    const named = exchange && {
      ...exchange,
      initiator: topology.idOf(exchange.initiator),
      peer: topology.idOf(exchange.peer),
    };
    return `${JSON.stringify({ ...step, node: topology.idOf(node), exchange: named })}\n`;
  });
  folder.write(FILES.trace, lines.join(""));
}

/** Null if the run was not recorded step by step. */
export function readSteps(folder: ResultFolder): Recording | null {
  if (!folder.has(FILES.steps)) return null;
  const path = folder.pathOf(FILES.steps);
  try {
    return recordingSchema.parse(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")));
  } catch {
    throw new InputError(`${path} is damaged. Restore it, delete it, or run the scenario again.`);
  }
}

export function readResult(folder: ResultFolder): AnyResult {
  const path = folder.pathOf(FILES.result);
  if (!folder.has(FILES.result)) {
    const reason = folder.has(FILES.scenario)
      ? "Its run has not ended, or was killed."
      : "Name the folder of a run.";
    throw new InputError(`${folder.path} has no ${FILES.result}. ${reason}`);
  }
  let stored: unknown;
  try {
    stored = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch (error) {
    const reason = error instanceof SyntaxError ? messageOf(error) : reasonOf(error);
    throw new InputError(`Cannot read ${path}: ${reason}. Restore it, or run the scenario again.`);
  }
  const parts = isMapping(stored) ? stored : {};
  if (typeof parts.formatVersion === "number" && parts.formatVersion > FORMAT_VERSION) {
    throw new InputError(
      `${path} has format version ${parts.formatVersion}, and this gossiplab reads up to ${FORMAT_VERSION}. Upgrade gossiplab.`,
    );
  }
  if (parts.formatVersion !== FORMAT_VERSION || !isMapping(parts.scenario))
    throw new InputError(`${path} is not a gossiplab result. Name the folder of a run.`);
  const { data, error } = (
    isMessageScenario(parts.scenario) ? messageResultSchema : cacheResultSchema
  ).safeParse(stored);
  if (error === undefined) return data;
  const place = z.core.toDotPath(error.issues[0].path);
  throw new InputError(`${path} is damaged at ${place}. Restore it, or run the scenario again.`);
}
