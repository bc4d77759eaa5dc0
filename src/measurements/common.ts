// What the workloads need of the measurements in list.ts.
import * as z from "zod";
import type { Parts } from "../engine/parts.js";
import * as listed from "./list.js";
import type { CommonMeasurement, MeasuredNodes } from "./measurement.js";

export const COMMON_MEASUREMENTS: readonly CommonMeasurement[] = Object.values(listed);

/** A workload's schema of `observed`, with the fields that those add. Each knows its own, so the type leaves them out. */
export function withCommonFields<Shape extends z.ZodRawShape>(
  schema: z.ZodObject<Shape>,
): z.ZodObject<Shape> {
  let { shape } = schema;
  for (const { observed } of COMMON_MEASUREMENTS) shape = { ...shape, ...observed };
  return z.object(shape);
}

/** A worker's parts of them, for a round or for the end of a trial. */
export function commonParts(nodes: MeasuredNodes, read: "readRound" | "readEnd"): Parts {
  const parts: Record<string, unknown> = {};
  for (const measurement of COMMON_MEASUREMENTS)
    if (measurement[read] !== undefined) parts[measurement.name] = measurement[read](nodes);
  return parts;
}
