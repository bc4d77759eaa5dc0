import type * as z from "zod";
import { InputError } from "../../base/errors.js";
import { duration, mapping, parseWith, positiveNumber, text } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { msOf } from "../../base/units.js";
import { checkCommonSizes, experimentOf, keysGiven, resolvedScenario } from "../../scenario/open.js";
import type { GivenScenario } from "../../scenario/scenario.js";
import { messageScenarioSchema, NO_ITEMS } from "../messages/experiment.js";
import type { MessageExperiment, MessageInput } from "../messages/experiment.js";
import { commandWords, processTopology, workingFolder } from "../processes/command.js";

const DEFAULT_NODES = 5;

const maelstromParams = mapping({
  command: commandWords,
  rate: positiveNumber
    .refine(
      (rate) => rate <= LIMITS.operationsPerSecond,
      `Use at most ${LIMITS.operationsPerSecond} operations a second.`,
    )
    .default(10),
  settle: duration
    .refine((time) => msOf(time) <= LIMITS.periodMs, `Use at most ${LIMITS.periodMs}ms.`)
    .default("10000ms"),
  cwd: text.default("."),
});

/** A checked scenario whose nodes are programs. Opening it starts none. */
export interface MaelstromExperiment extends MessageExperiment {
  readonly workload: "programs";
  readonly programs: z.output<typeof maelstromParams>;
}

function refuseUnused(given: GivenScenario): void {
  const { warmupRounds, tracers = 0 } = given.parsed;
  const [inner] = (["model", "tolerance"] as const).flatMap((key) =>
    keysGiven(given, key).map((name) => `${key}.${name}`),
  );
  const objection = [
    warmupRounds > 0 && "warmupRounds: programs have no warm-up. Remove it.",
    tracers > 0 && "tracers: the client's broadcasts take their place. Remove it, and set params.rate.",
    inner !== undefined && `${inner}: programs are judged by their reads alone. Remove it.`,
  ].find((each) => each !== false);
  if (objection !== undefined) throw new InputError(objection);
}

export function openMaelstrom(given: GivenScenario<MessageInput>): MaelstromExperiment {
  refuseUnused(given);
  const { params } = parseWith(mapping({ params: maelstromParams }), { params: given.parsed.params ?? {} });
  const programs = { ...params, cwd: workingFolder(given, params.cwd) };
  const opened = processTopology(given, DEFAULT_NODES);
  const own = { params: programs, workers: 1, model: undefined, ...NO_ITEMS };
  const scenario = resolvedScenario(messageScenarioSchema, given, opened, own);
  checkCommonSizes(scenario);
  const experiment = experimentOf("programs", scenario, opened, {
    keepsToLinks: false,
    insertObstacle: "programs take no tracers: the client's broadcasts stand for them. Raise params.rate.",
  });
  return { ...experiment, programs, theory: null };
}
