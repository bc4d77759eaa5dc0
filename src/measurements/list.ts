import * as z from "zod";
import type { Parts } from "../engine/recorder.js";
import { groups } from "./groups.js";
import type { CommonMeasurement, MeasuredNodes } from "./measurement.js";
import { unborn } from "./unborn.js";

/** The measurements that every workload has beside its own. */
export const COMMON_MEASUREMENTS: readonly CommonMeasurement[] = [unborn, groups];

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
