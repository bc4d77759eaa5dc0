import { spawn } from "node:child_process";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { startRun } from "../../cluster/start.js";
import { InputError, within } from "../base/errors.js";
import { readWholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { asText, section, table, wrapped } from "../base/terminal.js";
import { oneLine } from "../base/words.js";
import { html } from "../pages/charts/markup.js";
import { briefOf } from "../pages/text/brief.js";
import { headline, readingLines } from "../pages/text/parts.js";
import { summaryOf } from "../pages/text/summary.js";
import { FILES, LOGS_FOLDER, OWNER_ONLY, REPORT_FILE, ResultFolder, shellPath } from "../results/folder.js";
import {
  inputsOf,
  replacedModules,
  storedInputs,
  withModuleCopy,
  withStoredInputs,
} from "../results/inputs.js";
import { refuseChangedReads } from "../results/read-log.js";
import { whyNotPassed, type CommonResult } from "../results/result.js";
import { finishedResult, openAsBegun } from "../run/resume.js";
import type { StartedRun } from "../run/start.js";
import type { Experiment } from "../scenario/scenario.js";
import { isOfModule } from "../scenario/secrets.js";
import { readScenario, shownAssignment, withAssignments, type ScenarioSource } from "../scenario/source.js";
import { workloadOf } from "../workloads/list.js";
import { viewOf } from "../workloads/views.js";
import { sizedForHosts, withHosts, workersFor, type HostFlags } from "./hosts.js";
import { tellOfOverriddenLoss, withScenario, type ScenarioOptions } from "./options.js";
import { answer, EXIT, tell } from "./output.js";
import { showProgress } from "./progress.js";
import { interruption, resumptionOf, type Resumable, type ResumeOptions } from "./resumption.js";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };

/** Every user can read a command line, so the address with its token goes through a page that only the owner can. */
function openBrowser(url: string, folder: ResultFolder): void {
  const page = html`<!doctype html>
    <meta charset="utf-8" />
    <meta http-equiv="refresh" content="0; url=${url}" />
    <title>gossiplab</title>
    <a href="${url}">Open the dashboard</a>`;
  folder.write(FILES.opener, page.text, OWNER_ONLY);
  const opener = OPENERS[process.platform] ?? "xdg-open";
  spawn(opener, [folder.pathOf(FILES.opener)], { stdio: "ignore", detached: true })
    .on("error", () => tell(`--open: there is no ${opener} here. Paste the address into a browser.`))
    .unref();
}

interface RunFlags extends ScenarioOptions, HostFlags, ResumeOptions {
  readonly strict?: boolean;
  readonly verbose?: boolean;
  readonly trial?: string;
  readonly trace?: boolean;
  readonly pcap?: boolean;
  readonly open?: boolean;
}

const RUN: Resumable = { noun: "run", firstFile: FILES.scenario, takesScenario: true };

/** This run's command, less what ties it to its folder. A timeout that was set must grow with a new period. */
function commandFor(name: string | undefined, options: RunFlags, input: Record<string, unknown>): string[] {
  const { set = [], listen, slurm, trial } = options;
  const settings = [
    ...set.filter((each) => !/^(period|timeout)=/.test(each)),
    ...(input.timeout === undefined ? [] : ["timeout=null"]),
  ];
  return [
    ...(process.env.npm_command === undefined ? [] : ["npx"]),
    ...["gossiplab", "run", ...(name === undefined ? [] : [name])],
    ...(listen === undefined ? [] : ["--listen", listen]),
    ...(trial === undefined ? [] : ["--trial", trial]),
    ...(slurm === true ? ["--slurm"] : []),
    ...settings.flatMap((setting) => ["--set", isOfModule(input) ? setting : shownAssignment(setting)]),
  ];
}

function sourceFrom(
  name: string | undefined,
  options: ScenarioOptions,
  resumed?: ResultFolder,
): ScenarioSource {
  const source = readScenario(name);
  tellOfOverriddenLoss(source, options);
  const replaced = resumed === undefined ? [] : replacedModules(storedInputs(resumed) ?? []);
  return withStoredInputs(withModuleCopy(withAssignments(source, options.set ?? []), replaced), name ?? "");
}

/** The settings with which `--trial` plays one trial of a scenario. */
function loneTrial({ trials, firstTrial = 0 }: Record<string, unknown>, { trial }: RunFlags): object {
  if (trial === undefined) return {};
  // A scenario that gives no number may have been run with any.
  const end = Number(firstTrial) + (Number(trials) || LIMITS.trials);
  const number = within("--trial", () => readWholeNumber(trial, 0, Math.min(LIMITS.trials, end - 1)));
  return { trials: 1, firstTrial: number };
}

async function openScenario(
  name: string | undefined,
  options: RunFlags,
  resumed?: ResultFolder,
): Promise<Experiment> {
  const begun = resumed && readScenario(resumed.pathOf(FILES.scenario)).input;
  const source = sourceFrom(name, options, resumed);
  const { trace, pcap } = options;
  const input = sizedForHosts({ ...source.input, ...(trace && { trace }), ...(pcap && { pcap }) }, options);
  const opened = await openAsBegun({ ...source, input: { ...input, ...loneTrial(input, options) } }, begun);
  return { ...opened, command: commandFor(name, options, input) };
}

function welcome({ run, folder, dashboard }: StartedRun, options: RunFlags): void {
  const { scenario, reading, notices } = run.experiment;
  // Started through npm, the command is probably not on the PATH.
  const command = process.env.npm_command === undefined ? "gossiplab" : "npx gossiplab";
  const { steerable, takesTracers } = run.status();
  const steering = `${command} loss 20%, ${takesTracers ? "insert" : "crash 0"}, status or stop, in another terminal`;
  const hints = [
    ["Dashboard", dashboard ?? ""],
    ["Run folder", shellPath(folder?.path ?? ".")],
    ...(steerable ? [["Steer it", steering]] : []),
  ];
  tell(
    [
      headline(scenario, viewOf(run.experiment).scenarioLine(scenario)),
      ...readingLines(reading, scenario),
      ...table(hints, 2),
      ...notices.map((notice) => `Notice: ${oneLine(notice)}`),
    ].join("\n"),
  );
  if (options.open === true && dashboard !== null && folder !== null) openBrowser(dashboard, folder);
}

/** The commands that do more with the run in `folder`. */
function followUps({ partial, failure, scenario }: CommonResult, folder: ResultFolder): string[] {
  const path = shellPath(folder.path);
  const isResumable = partial && failure === null && (scenario.trials !== 1 || scenario.mode !== "live");
  return [
    folder.has(FILES.steps) && `Step by step: ${REPORT_FILE}, or gossiplab explain ${path}`,
    folder.has(FILES.trace) && `What became of each tracer: gossiplab explain ${path}`,
    folder.has(FILES.deaths) && `Where each item's last copy went: gossiplab explain ${path}`,
    folder.has(FILES.capture) && `Its packets: tshark -r ${shellPath(folder.pathOf(FILES.capture))}`,
    isResumable && `To complete it: gossiplab run --resume ${path}`,
  ].filter((line) => line !== false);
}

function inWords(result: CommonResult, folder: ResultFolder, isVerbose: boolean): string {
  const view = viewOf(result);
  const commands = followUps(result, folder);
  if (!isVerbose)
    return briefOf(result, view, [...commands, `Report: ${shellPath(folder.pathOf(REPORT_FILE))}`]);
  const { series, stream, tracers, events, capture, overlay, replay, log } = FILES;
  const names = [
    REPORT_FILE,
    FILES.result,
    series,
    stream,
    tracers,
    events,
    capture,
    overlay,
    replay,
    log,
    LOGS_FOLDER,
  ];
  const files = wrapped(names.filter((name) => folder.has(name)).join(", "));
  return asText([
    "",
    summaryOf(result, view),
    ...section(`Files in ${shellPath(folder.path)}`, [...files, ...commands]),
  ]);
}

function conclude(result: CommonResult, folder: ResultFolder, options: RunFlags): void {
  // A run that failed before its first round has no figures, and a summary would only bury the error.
  const isEmpty = result.failure !== null && result.rounds === 0;
  if (!isEmpty || options.json === true)
    answer(options, result, () => inWords(result, folder, options.verbose === true));
  if (result.failure !== null) {
    tell(`The run failed: ${result.failure}`);
    process.exitCode = EXIT.failed;
  } else if (options.strict === true) {
    const objection = whyNotPassed(result);
    if (objection === null) return;
    tell(`--strict: ${objection}`);
    process.exitCode = EXIT.notAgreed;
  }
}

/** From here on, the states of a protocol's nodes can be most of the machine's memory. */
const MANY_NODES = 5000;

/**
 * V8 lets a heap grow fourfold between two collections. The setting is the whole process's, so the library leaves it
 * alone, and a live run does too, since collections make its nodes late.
 */
function keepHeapSmall({ scenario }: Experiment): void {
  if (scenario.mode !== "live" && scenario.nodes >= MANY_NODES)
    setFlagsFromString("--heap-growing-percent=30");
}

async function runScenario(name: string | undefined, options: RunFlags): Promise<void> {
  const resumed = resumptionOf(RUN, options, name);
  const experiment = await (resumed === null
    ? openScenario(name, options)
    : openScenario(
        resumed.scenario ?? join(resumed.path, FILES.scenario),
        options,
        new ResultFolder(resumed.path),
      ));
  const completed =
    resumed && finishedResult(resumed.path, experiment.scenario, inputsOf(experiment.scenario));
  if (resumed !== null && completed !== null) {
    const folder = new ResultFolder(resumed.path);
    refuseChangedReads(folder, `the run in ${folder.path} began`);
    tell("That run is complete already.");
    return conclude(completed, folder, options);
  }
  const hostFlag = options.slurm === true ? "--slurm" : options.listen !== undefined && "--listen";
  if (hostFlag && workloadOf(experiment).startsPrograms)
    throw new InputError(`${hostFlag}: programs run on this host only. Leave it out.`);
  if (hostFlag && experiment.scenario.pcap === true)
    throw new InputError(
      `pcap: other hosts cannot write to this run's folder. Remove it, or leave ${hostFlag} out.`,
    );
  keepHeapSmall(experiment);
  const started = await startRun(experiment, {
    out: resumed?.path ?? options.out,
    resume: resumed !== null,
    serve: true,
    workers: await workersFor(experiment.scenario, options),
    signal: interruption(),
  });
  welcome(started, options);
  showProgress(started.run);
  conclude(await started.run.finished, started.folder ?? new ResultFolder("."), options);
}

export function addRunCommand(program: Command): void {
  const command = withScenario(
    program.command("run").description("run a scenario, and hold it against the model"),
  )
    .option("--out <dir>", "the run folder, which must be new or empty (default: a new one under runs/)")
    .option("--resume [dir]", "complete an interrupted run, keeping its finished trials")
    .option("--trial <number>", "play that trial alone, as it goes in the whole run; the first is 0")
    .option("--strict", "exit with code 3 unless the whole run was played, and agrees")
    .option("--verbose", "print every table, and not only what fits a screen")
    .option("--trace", "record the exchanges that touch a tracer, for gossiplab explain")
    .option("--pcap", "write traffic.pcapng, with each datagram and its fate")
    .option("--open", "open the dashboard in a browser");
  withHosts(command).action(runScenario);
}
