import { readFileSync } from "node:fs";
import * as z from "zod";
import { InputError, messageOf, quoted } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { FILES, reasonOf, type ResultFolder } from "../results/folder.js";
import { FORMAT_VERSION, type CommonResult } from "../results/result.js";
import { commonScenarioSchema, type CommonScenario } from "../scenario/scenario.js";
import { withoutSecrets } from "../scenario/secret-mask.js";
import { WORKLOADS } from "./list.js";
import { upgradeResult } from "./upgrade-result.js";
import type { Workload } from "./workload.js";

/**
 * The workload of a stored run. Neither a scenario nor the result of an earlier release names it, so their protocol
 * tells. Of the modules, only those of cache gossip have a `timeout`.
 */
function storedWorkload(scenario: Record<string, unknown>, named?: unknown): Workload | undefined {
  const builtIn = WORKLOADS.find(({ protocols }) => protocols.some((each) => each === scenario.protocol));
  const wanted =
    named ?? builtIn?.name ?? ("params" in scenario && !("timeout" in scenario) ? "messages" : "caches");
  return WORKLOADS.find(({ name }) => name === wanted);
}

/** The schema that fills in a stored scenario's defaults, those of later releases included. */
export function storedScenarioSchema(scenario: Record<string, unknown>): z.ZodType<CommonScenario> {
  return storedWorkload(scenario)?.schemas.scenario ?? commonScenarioSchema;
}

/** Earlier releases stored the values of `params.env`, which this leaves out. */
export function readResult(folder: ResultFolder): CommonResult {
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
  if (typeof parts.formatVersion === "number" && parts.formatVersion > FORMAT_VERSION)
    throw new InputError(
      `${path} has format version ${parts.formatVersion}, and this gossiplab reads up to ${FORMAT_VERSION}. Upgrade gossiplab.`,
    );

  if (parts.formatVersion !== FORMAT_VERSION || !isMapping(parts.scenario))
    throw new InputError(`${path} is not a gossiplab result. Name the folder of a run.`);
  const workload = storedWorkload(parts.scenario, parts.workload);
  if (workload === undefined)
    throw new InputError(
      `${path} is of the workload ${quoted(parts.workload)}, which this gossiplab lacks. Upgrade gossiplab.`,
    );
  const { data, error } = workload.schemas.result.safeParse({
    ...upgradeResult(parts),
    workload: workload.name,
  });
  if (error === undefined) return withoutSecrets(data);
  const place = z.core.toDotPath(error.issues[0].path);
  throw new InputError(`${path} is damaged at ${place}. Restore it, or run the scenario again.`);
}
