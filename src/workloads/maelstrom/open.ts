import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type * as z from "zod";
import { InputError, quoted } from "../../base/errors.js";
import { duration, field, mapping, parseWith, positiveNumber, text } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { msOf } from "../../base/units.js";
import {
  checkCommonSizes,
  experimentOf,
  keysGiven,
  resolvedScenario,
  topologyOf,
} from "../../scenario/open.js";
import type { GivenScenario } from "../../scenario/scenario.js";
import { messageScenarioSchema, type MessageExperiment, type MessageInput } from "../messages/experiment.js";

const DEFAULT_NODES = 5;

const command = field(
  (value) => {
    const isWord = (word: unknown): boolean =>
      ["string", "number"].includes(typeof word) && !String(word).includes("\0");
    if (Array.isArray(value) && value.length > 0 && value[0] !== "" && value.every(isWord))
      return value.map(String);
    throw new InputError(
      `${quoted(value)} is not a list of words. No shell reads it, so write it as [python3, node.py].`,
    );
  },
  { type: "array" },
);

const programParams = mapping({
  command,
  rate: positiveNumber
    .refine(
      (rate) => rate <= LIMITS.operationsPerSecond,
      `Use at most ${LIMITS.operationsPerSecond} operations a second.`,
    )
    .default(10),
  settle: duration
    .refine((time) => msOf(time) <= LIMITS.periodMs, `Use at most ${LIMITS.periodMs}ms.`)
    .default("5000ms"),
  cwd: text.default("."),
});

/** A checked scenario whose nodes are programs. Opening it starts none. */
export interface ProgramExperiment extends MessageExperiment {
  readonly workload: "programs";
  readonly programs: z.output<typeof programParams>;
}

function refuseUnused(given: GivenScenario): void {
  const { workers = 1, warmupRounds, tracers = 0 } = given.parsed;
  const [inner] = (["model", "tolerance"] as const).flatMap((key) =>
    keysGiven(given, key).map((name) => `${key}.${name}`),
  );
  const objection = [
    workers !== 1 &&
      workers !== "auto" &&
      "workers: each program is a process already, and all run on this host. Remove it.",
    warmupRounds > 0 && "warmupRounds: programs have no warm-up. Remove it.",
    tracers > 0 && "tracers: the client's broadcasts take their place. Remove it, and set params.rate.",
    inner !== undefined && `${inner}: programs are judged by their reads alone. Remove it.`,
  ].find((each) => each !== false);
  if (objection !== undefined) throw new InputError(objection);
}

export function openPrograms(given: GivenScenario<MessageInput>): ProgramExperiment {
  refuseUnused(given);
  const { params } = parseWith(mapping({ params: programParams }), { params: given.parsed.params ?? {} });
  const programs = { ...params, cwd: resolve(given.folder, params.cwd) };
  if (!existsSync(programs.cwd) || !statSync(programs.cwd).isDirectory())
    throw new InputError(
      `params.cwd: there is no folder ${programs.cwd}. Name the one in which the command is to run.`,
    );
  const { topology, nodes } = given.parsed;
  const isFile = typeof topology !== "string" && topology.file !== undefined;
  const opened = topologyOf({
    ...given,
    parsed: { ...given.parsed, nodes: isFile ? nodes : (nodes ?? DEFAULT_NODES) },
  });
  const own = { params: programs, workers: 1, model: undefined };
  const scenario = resolvedScenario(messageScenarioSchema, given, opened, own);
  checkCommonSizes(scenario);
  const experiment = experimentOf("programs", scenario, opened, {
    keepsToLinks: false,
    insertObstacle: "programs take no tracers: the client's broadcasts stand for them. Raise params.rate.",
  });
  if (scenario.nodes > LIMITS.programs)
    throw new InputError(`nodes: each is a process. Use at most ${LIMITS.programs}.`);
  return { ...experiment, programs, theory: null };
}
