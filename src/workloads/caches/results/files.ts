import { readFileSync } from "node:fs";
import { stringify } from "csv-stringify/sync";
import * as z from "zod";
import { InputError } from "../../../base/errors.js";
import { DROP_CAUSES } from "../../../network/ledger.js";
import { FILES, reasonOf, type ResultFolder } from "../../../results/folder.js";
import type { Adjacency } from "../../../topology/adjacency.js";
import { guardedId, OVERLAY_HEADER } from "../../../topology/files/guarded-ids.js";
import type { Topology } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";
import { KINDS } from "../nodes/wire.js";
import { recordingSchema, type Recording } from "../observers/steps.js";
import { STEP_KINDS } from "../observers/trace.js";
import type { TrialTotals } from "./trial-totals.js";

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

const NODES_PER_CHUNK = 1000;

/** The links in the final caches of the running nodes, in chunks, since there may be millions. */
export function* overlayCsv({ offsets, targets }: Adjacency, topology: Topology): Generator<string> {
  yield `${OVERLAY_HEADER}\n`;
  const names = Array.from({ length: topology.nodes }, (_, node) =>
    stringify([[guardedId(topology.idOf(node))]]).slice(0, -1),
  );
  for (let first = 0; first < topology.nodes; first += NODES_PER_CHUNK) {
    const lines: string[] = [];
    for (let node = first; node < Math.min(first + NODES_PER_CHUNK, topology.nodes); node++)
      for (const target of targets.subarray(offsets[node], offsets[node + 1]))
        lines.push(`${names[node]},${names[target]}\n`);

    yield lines.join("");
  }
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
