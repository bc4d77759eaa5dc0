import type { Command } from "commander";
import { within } from "../base/errors.js";
import { readChoice } from "../base/fields.js";
import { section, table, wrapped } from "../base/terminal.js";
import { sum } from "../base/totals.js";
import { clockTime, counted, decimal } from "../base/words.js";
import { REPORT_FILE, ResultFolder, shellPath } from "../results/folder.js";
import { MODES } from "../scenario/scenario.js";
import {
  EXPERIMENT_NAMES,
  EXPERIMENTS,
  MEASUREMENT_HEADINGS,
  measurementCells,
  RULE,
  tallyLine,
} from "../studies/reproduce/reproduction.js";
import type { Claim, Reproduction } from "../studies/reproduce/reproduction.js";
import {
  CLAIMS_FILE,
  estimateMs,
  exchangesOf,
  ReproductionRuns,
} from "../studies/reproduce/reproduction-runs.js";
import { DEFAULT_SETTINGS, resumedSettings, SETTINGS_FILE } from "../studies/reproduce/settings.js";
import type { Settings } from "../studies/reproduce/settings.js";
import { collect, withJson, type ScenarioOptions } from "./options.js";
import { answer, EXIT, tell } from "./output.js";
import { ProgressLine } from "./progress.js";
import { interruption, resumptionOf, type Resumable, type ResumeOptions } from "./resumption.js";

function claimLines(claim: Claim): string[] {
  const { measurements } = claim;
  const [heading, ...rows] = table([
    MEASUREMENT_HEADINGS,
    ...measurements.map((one) => measurementCells(claim, one)),
  ]);
  const judged = rows.map(
    (row, index) => `${row}  ${measurements[index].note ?? measurements[index].outcome}`,
  );
  return [
    "",
    ...wrapped(`${claim.outcome.toUpperCase()}: ${claim.statement}`, "  "),
    ...[heading, ...judged].map((line) => `  ${line}`),
  ];
}

function claimsSummary(reproduction: Reproduction): string[] {
  return [
    ...EXPERIMENT_NAMES.flatMap((name) => {
      const scale = reproduction.scale[name];
      const claims = reproduction.claims.filter(({ experiment }) => experiment === name);
      return scale === undefined
        ? []
        : section(EXPERIMENTS[name], [...wrapped(scale), ...claims.flatMap(claimLines)]);
    }),
    ...section(tallyLine(reproduction), wrapped(RULE)),
  ];
}

const REPRODUCTION: Resumable = { noun: "reproduction", firstFile: SETTINGS_FILE, takesScenario: false };

interface ReproduceOptions extends ScenarioOptions, ResumeOptions {
  readonly full?: boolean;
  readonly mode?: string;
  readonly only?: string[];
}

function choiceOf<Name extends string>(option: string, value: string, names: readonly Name[]): Name {
  return within(option, () => readChoice(value, names));
}

function givenSettings({ full, mode, only, set }: ReproduceOptions): Partial<Settings> {
  const chosen = only?.map((name) => choiceOf("--only", name.replace(/^paper\//, ""), EXPERIMENT_NAMES));
  return {
    ...(full !== undefined && { full }),
    ...(mode !== undefined && { mode: choiceOf("--mode", mode, MODES) }),
    ...(chosen !== undefined && { only: EXPERIMENT_NAMES.filter((name) => chosen.includes(name)) }),
    ...(set !== undefined && { set }),
  };
}

async function welcome(
  { runs, remaining, folder }: ReproductionRuns,
  { full, mode }: Settings,
  signal: AbortSignal,
): Promise<void> {
  const experiments = remaining.map(({ opened }) => opened);
  if (experiments.length === 0) return tell("That reproduction is complete already.");
  const exchanges = decimal(sum(experiments.map(exchangesOf)), 0);
  tell(
    `${remaining.length} of ${counted(runs.length, "run")} to do, with up to ${exchanges} exchanges, in ${shellPath(folder.path)}`,
  );
  if (!full)
    tell(
      "Scaled down: fewer trials with several tracers each, and no warm-up. --full has the paper's sizes.",
    );
  if (!full && mode === "simulated") return;
  const ms = await estimateMs(experiments, signal);
  if (ms !== null)
    tell(
      `Estimated time: ${clockTime(ms)}. After Ctrl-C, --resume ${shellPath(folder.path)} takes it up again.`,
    );
}

async function play(study: ReproductionRuns, signal: AbortSignal): Promise<void> {
  const line = new ProgressLine();
  const exchangesIn = (runs: ReproductionRuns["runs"]): number =>
    sum(runs.map(({ opened }) => exchangesOf(opened)));
  const total = exchangesIn(study.runs);
  await study.play(signal, (planned, run) => {
    const left = exchangesIn(study.remaining);
    const place = `run ${study.runs.indexOf(planned) + 1}/${study.runs.length}: ${planned.name}`;
    run.subscribe(() =>
      line.update(() => {
        const { phase, progress, trialsDone, trials } = run.status();
        const doing =
          phase === "running" ? `trial ${Math.min(trials, trialsDone + 1)}/${trials}` : "running the model";
        return {
          share: 1 - (left - (progress ?? 0) * exchangesIn([planned])) / total,
          words: [place, doing],
        };
      }),
    );
  });
  line.clear();
}

async function reproduce(options: ReproduceOptions): Promise<void> {
  const given = givenSettings(options);
  const resumption = resumptionOf(REPRODUCTION, options);
  const resumed = resumption && new ResultFolder(resumption.path);
  const settings = resumed === null ? { ...DEFAULT_SETTINGS, ...given } : resumedSettings(resumed, given);
  const study = await (resumed === null
    ? ReproductionRuns.begin(settings, options.out)
    : ReproductionRuns.resume(settings, resumed));
  const signal = interruption();
  const reproduction = await welcome(study, settings, signal)
    .then(() => play(study, signal))
    .then(() => study.conclude())
    .finally(() => study.release());
  const path = shellPath(study.folder.path);
  const files = section(`Files in ${path}`, [
    `${REPORT_FILE}, ${CLAIMS_FILE}, and a folder for each run`,
    ...(reproduction.partial ? [`To complete it: gossiplab reproduce --resume ${path}`] : []),
  ]);
  answer(options, reproduction, () => ["", ...claimsSummary(reproduction), ...files].join("\n").trimEnd());
  if (reproduction.failure === null) return;
  tell(`A run failed: ${reproduction.failure}`);
  process.exitCode = EXIT.failed;
}

export function addReproduceCommand(program: Command): void {
  withJson(program.command("reproduce").description("run the paper's experiments, and judge its claims"))
    .option("--full", "the paper's sizes, run counts and warm-up, which take hours (default: a few minutes)")
    .option("--mode <mode>", "simulated (default), or over real UDP: stepped or live")
    .option("--only <name>", `one of ${EXPERIMENT_NAMES.join(", ")}; may be repeated`, collect)
    .option(
      "--set <key=value>",
      "change a size, the seed, the period or the model in every run; may be repeated",
      collect,
    )
    .option("--out <dir>", "the folder, which must be new or empty (default: a new one under runs/)")
    .option("--resume [dir]", "complete an interrupted reproduction, keeping its finished trials")
    .action(reproduce);
}
