import { basename } from "node:path";
import { suggest } from "../../base/errors.js";
import { oneLine } from "../../base/words.js";
import { lackedItemField } from "../../model/predicted.js";
import { holdsItems, type HandlerExperiment, type MessageExperiment } from "./experiment.js";
import { BUILT_IN_MESSAGES } from "./protocols/list.js";
import { messagePredictedSchema } from "./theory/theory.js";
import { heldItemsSchema } from "./result.js";

/** One schema serves all message protocols, so it has fields that only some can fill. */
export function lacksField(
  experiment: MessageExperiment & Partial<Pick<HandlerExperiment, "handlers" | "isBuiltIn">>,
  name: string,
): string | null {
  const { scenario, theory, itemModel, handlers, isBuiltIn = true } = experiment;
  const [side, key, inner] = name.split(".");
  const protocol = oneLine(basename(scenario.protocol));
  if (side === "predicted" || side === "stepwise") {
    const hasIt =
      itemModel !== undefined ||
      (theory !== null && side === "predicted" && key in messagePredictedSchema.shape);
    if (!hasIt) return "no model of this run predicts it. Remove it, or name one with --against.";
  }
  if (
    side === "observed" &&
    (key in heldItemsSchema.shape || name.includes(".replication.")) &&
    !holdsItems(scenario)
  )
    return `${protocol} has no holds, so no items are counted. Remove it.`;
  if (side === "observed" && key?.startsWith("events") && isBuiltIn)
    return `${protocol} emits no events. Remove it.`;
  if (side === "observed" && key === "measures" && handlers?.measure === undefined)
    return `${protocol} has no measure. Remove it.`;
  const { measures } = BUILT_IN_MESSAGES.get(scenario.protocol) ?? {};
  if (side === "observed" && key === "measures" && measures?.includes(inner) === false)
    return `${protocol} does not measure that. ${suggest(inner, measures)}`;
  const hasTracers = scenario.tracers > 0 || experiment.insertObstacle === null;
  if (
    side === "observed" &&
    !hasTracers &&
    ["residue", "reliability", "unborn", "coverage", "latencyMs"].includes(key)
  )
    return `${protocol} spreads no tracer. Remove it.`;
  return lackedItemField(scenario, name);
}
