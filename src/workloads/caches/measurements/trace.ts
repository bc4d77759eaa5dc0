// trace.jsonl and steps.json: what happened to the tracers, and each step of a small run.
import { readFileSync } from "node:fs";
import * as z from "zod";
import { InputError } from "../../../base/errors.js";
import type { Merger } from "../../../engine/parts.js";
import type { Measurement, TrialPlace } from "../../../measurements/measurement.js";
import { DROP_CAUSES } from "../../../network/ledger.js";
import { FILES, reasonOf, type ResultFolder } from "../../../results/folder.js";
import type { CacheExperiment } from "../experiment.js";
import { KINDS } from "../nodes/wire.js";
import { recordingSchema, type Recording } from "../observers/steps.js";
import { STEP_KINDS, type TraceStep } from "../observers/trace.js";

const stepSchema = z.object({
  trial: z.int().min(0),
  tracer: z.int().min(0),
  time: z.number(),
  kind: z.enum(STEP_KINDS),
  node: z.string(),
  exchange: z.object({ initiator: z.string(), peer: z.string(), round: z.int() }).optional(),
  waiting: z.boolean(),
  heldBefore: z.boolean(),
  heldAfter: z.boolean(),
  sent: z.boolean().optional(),
  received: z.boolean().optional(),
  unplaced: z.int().optional(),
  dropped: z.object({ message: z.enum(KINDS), cause: z.enum(DROP_CAUSES) }).optional(),
});

/** A line of `trace.jsonl`: a `TraceStep` with its trial, and with nodes under the topology's ids. */
export type StoredStep = z.output<typeof stepSchema>;

function parseStep(line: string): StoredStep | null {
  try {
    return stepSchema.parse(JSON.parse(line));
  } catch {
    return null;
  }
}

/** The steps of each traced tracer in order of time, by trial and then by tracer. `remedy` ends every error. */
export function readTrace(folder: ResultFolder, remedy: string): StoredStep[][] {
  const path = folder.pathOf(FILES.trace);
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    const reason = folder.has(FILES.trace) ? reasonOf(error) : "the file is missing";
    throw new InputError(`Cannot read ${path}: ${reason}. ${remedy}`);
  }
  const byTracer = new Map<string, StoredStep[]>();
  text.split("\n").forEach((line, index) => {
    if (line.trim() === "") return;
    const step = parseStep(line.trim());
    if (step === null) throw new InputError(`${path}, line ${index + 1}: it is damaged. ${remedy}`);
    const key = `${step.trial} ${step.tracer}`;
    const steps = byTracer.get(key) ?? [];
    steps.push(step);
    byTracer.set(key, steps);
  });
  const traces = [...byTracer.values()];
  const unborn = traces.find((steps) => !steps.some(({ kind }) => kind === "born"))?.[0];
  if (unborn !== undefined)
    throw new InputError(
      `${path} is damaged: the birth of tracer ${unborn.tracer} of trial ${unborn.trial} is missing. ${remedy}`,
    );

  // Each worker's steps come as a block. The sort is stable, which keeps the order within an instant.
  return traces
    .map((steps) => steps.sort((a, b) => a.time - b.time))
    .sort(([a], [b]) => a.trial - b.trial || a.tracer - b.tracer);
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

export interface TraceEnd {
  readonly trace: readonly TraceStep[];
  /** Of the first trial of a small run. */
  readonly steps: Recording | null;
}

export class Trace implements Measurement<never, TraceEnd> {
  readonly name = "trace";
  private readonly trace: (TraceStep & { trial: number })[] = [];
  private steps: Recording | null = null;

  constructor(private readonly experiment: CacheExperiment) {}

  /** Steps are recorded only where one worker has all the nodes. */
  merger(): Merger<never, TraceEnd> {
    return {
      end: (parts: readonly TraceEnd[]) => ({
        trace: parts.flatMap(({ trace }) => trace),
        steps: parts[0].steps,
      }),
    };
  }

  addEnd({ trace, steps }: TraceEnd, { trial }: TrialPlace): void {
    this.steps ??= steps;
    for (const step of trace) this.trace.push({ trial, ...step });
  }

  writeFiles(folder: ResultFolder): void {
    const { scenario, topology } = this.experiment;
    if (this.steps !== null) folder.write(FILES.steps, `${JSON.stringify(this.steps)}\n`);
    if (!scenario.trace) return;
    const lines = this.trace.map(({ node, exchange, ...step }) => {
      const named = exchange && {
        ...exchange,
        initiator: topology.idOf(exchange.initiator),
        peer: topology.idOf(exchange.peer),
      };
      return `${JSON.stringify({ ...step, node: topology.idOf(node), exchange: named })}\n`;
    });
    folder.write(FILES.trace, lines.join(""));
  }
}
