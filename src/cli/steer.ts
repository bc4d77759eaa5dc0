import { join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { asText, section, wrapped, wrappedWithCommand } from "../base/terminal.js";
import { counted, grouped, oneLine } from "../base/words.js";
import { describeApplied, describeFaults } from "../faults/describe.js";
import { ledgerLines } from "../pages/text/parts.js";
import { sectionLines } from "../pages/text/text-blocks.js";
import type { WorkloadView } from "../pages/view.js";
import type { AppliedChange, RunStatus, StopAnswer } from "../results/api-answers.js";
import { REPORT_FILE, shellPath } from "../results/folder.js";
import type { CommonResult, RecordedChange } from "../results/result.js";
import { findRun } from "../run/api/client.js";
import { faultChangeOf, isPartial } from "../scenario/fault-edits.js";
import { parseAssignment } from "../scenario/source.js";
import { tellOfWholeLoss, withJson } from "./options.js";
import { answer } from "./output.js";

const NODES_HELP = '7, 0-9,15, 50%, all or ["Paris, TX", Lyon]';
const CHANGES_SHOWN = 5;

interface SteerOptions {
  readonly run?: string;
  readonly json?: boolean;
  readonly loseCache?: boolean;
}

function statusInWords(
  status: RunStatus,
  changes: readonly RecordedChange[],
  view: WorkloadView,
  ofPhase: string | null,
): string {
  const { name, mode, phase, round, rounds, trials, trialsDone, nodes, nodesUp, nodesPaused } = status;
  const { overload, stopping, faults, faultsSince } = status;
  return asText([
    `${oneLine(name)}: ${mode}, ${stopping ? "stopping" : phase}, round ${round}${rounds === null ? "" : ` of ${rounds}`}${trials > 1 ? `, ${trialsDone} of ${trials} trials done` : ""}`,
    ...wrapped(
      `${grouped(nodesUp)} of ${counted(nodes, "node")} up${nodesPaused > 0 ? `, ${grouped(nodesPaused)} paused` : ""}; ${describeFaults(faults, faultsSince)}`,
      "  ",
    ),
    ...(ofPhase === null ? [] : wrapped(`This phase: ${ofPhase}`, "  ")),
    "",
    ...section(
      changes.length > CHANGES_SHOWN ? `The last ${CHANGES_SHOWN} changes` : "Changes",
      changes.slice(-CHANGES_SHOWN).map((change) => describeApplied(change.round, change, change.unchanged)),
    ),
    ...sectionLines(view.measurements.flatMap((each) => each.status?.(status) ?? [])),
    ...section("Datagrams", ledgerLines(status.datagrams)),
    ...section(
      "Overloaded",
      overload === null
        ? []
        : wrappedWithCommand(`${overload.reasons.join("; ")}. ${overload.remedy}`, overload.command),
    ),
  ]);
}

function appliedInWords({ round, change, faults, unchanged, inserted, notices = [] }: AppliedChange): string {
  const tracers = inserted.length === 0 ? "" : ` (tracer ${inserted.join(", ")})`;
  const applied = `${describeApplied(round, change, unchanged)}${tracers}. In force: ${describeFaults(faults)}.`;
  return [applied, ...notices.map((notice) => `Notice: ${notice}`)].join("\n");
}

async function sendChange(options: SteerOptions, route: string, body: object): Promise<void> {
  const client = await findRun(options.run);
  answer(options, await client.call<AppliedChange>("POST", `/api/${route}`, body), appliedInWords);
}

/** Whole faults are checked here as well, so that a mistake is named even when no cluster is up. */
function sendFaults(
  options: SteerOptions,
  assignments: readonly [key: string, value: unknown][],
): Promise<void> {
  for (const [key, value] of assignments) tellOfWholeLoss(`${key}=${String(value)}`);
  const keys = assignments.map(([key]) => key);
  const repeated = keys.find((key, index) => isPartial(key) && keys.indexOf(key) < index);
  if (repeated !== undefined) throw new InputError(`${repeated} is given twice. Use one command for each.`);
  faultChangeOf(Object.fromEntries(assignments.filter(([key]) => !isPartial(key))));
  return sendChange(options, "faults", Object.fromEntries(assignments));
}

async function stop(options: SteerOptions): Promise<void> {
  const client = await findRun(options.run);
  const ending = await client.call<StopAnswer>("POST", "/api/stop");
  const { rounds, verdict, failure } = ending;
  const stopped = `Stopped after ${counted(rounds, "round")}; verdict: ${verdict}. The results are in ${shellPath(client.folder)}.`;
  const lines = [stopped, `Report: ${shellPath(join(client.folder, REPORT_FILE))}`, failure ?? []].flat();
  answer(options, { ...ending, folder: client.folder }, () => lines.join("\n"));
}

export function addSteeringCommands(program: Command): void {
  const runHelp = "the run's folder (default: the only run started from this folder)";
  const command = (name: string, description: string): Command =>
    withJson(program.command(name).description(description).option("--run <dir>", runHelp));

  command("status", "show a running cluster's round, faults, verdict and counts").action(
    async (options: SteerOptions) => {
      const client = await findRun(options.run);
      const status = await client.call<RunStatus>("GET", "/api/status");
      const changes = await client.call<RecordedChange[]>("GET", "/api/changes");
      // Loaded only here, so that the commands that change a run start fast.
      const { viewOf } = await import("../workloads/views.js");
      const { currentPhaseInWords } = await import("../pages/phases.js");
      // Any other run is judged only at its end.
      const result = status.steerable ? await client.call<CommonResult>("GET", "/api/result") : null;
      answer(options, { ...status, currentPhase: result?.phases.at(-1) ?? null }, () =>
        statusInWords(status, changes, viewOf(status), result && currentPhaseInWords(result)),
      );
    },
  );
  command("loss", "set the loss of requests and replies")
    .argument("<probability...>", "such as 12.5%, 0.2 or 0")
    .action((words: string[], options: SteerOptions) => sendFaults(options, [["loss", words.join(" ")]]));
  command("fault", "set any faults, and leave the others as they are")
    .argument("<key=value...>", "such as replyLoss=30%, delay=20ms or links.0.loss=50%; 0 turns one off")
    .action((assignments: string[], options: SteerOptions) =>
      sendFaults(options, assignments.map(parseAssignment)),
    );
  command("insert", "insert a new tracer")
    .argument("[nodes]", `one at each of these: ${NODES_HELP} (default: one at random)`)
    .action((nodes: string | undefined, options: SteerOptions) => sendChange(options, "insert", { nodes }));
  for (const [name, description] of [
    ["crash", "stop nodes"],
    ["restart", "start crashed nodes again"],
  ])
    command(name, description)
      .argument("<nodes>", NODES_HELP)
      .option("--lose-cache", "empty their caches")
      .action((nodes: string, options: SteerOptions) =>
        sendChange(options, name, { nodes, cache: options.loseCache === true ? "lost" : "kept" }),
      );

  for (const [name, description] of [
    ["pause", "freeze nodes, whose datagrams then wait"],
    ["unpause", "let paused nodes go on"],
    ["partition", "cut nodes off from the rest"],
  ])
    command(name, description)
      .argument("<nodes>", NODES_HELP)
      .action((nodes: string, options: SteerOptions) => sendChange(options, name, { nodes }));

  command("heal", "end all partitions").action((options: SteerOptions) => sendChange(options, "heal", {}));
  command("stop", "end a run, and wait until its results are written").action(stop);
}
