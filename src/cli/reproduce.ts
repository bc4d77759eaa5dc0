import type { Command } from "commander";
import { Campaign, CLAIMS_FILE } from "../../cluster/reproduce/campaign.js";
import { estimateMs, exchangesOf } from "../../cluster/reproduce/estimate.js";
import {
  DEFAULT_SETTINGS,
  resumedSettings,
  SETTINGS_FILE,
  type Settings,
} from "../../cluster/reproduce/settings.js";
import { within } from "../input/place.js";
import { REPORT_FILE } from "../report/page.js";
import { EXPERIMENT_NAMES } from "../report/paper-findings.js";
import { counted } from "../report/scenario-line.js";
import { ResultFolder } from "../results/folder.js";
import { readChoice } from "../scenario/fields.js";
import { MODES } from "../scenario/schema.js";
import { sum } from "../statistics/totals.js";
import { interruption } from "./interrupt.js";
import { collect, EXIT, withJson, type ScenarioOptions } from "./options.js";
import { answer, shellPath, tell } from "./output.js";
import { ProgressLine } from "./progress.js";
import { resumptionOf, type Resumable, type ResumeOptions } from "./resumption.js";
import { claimsSummary } from "./text/claims.js";
import { clockTime, figure, section } from "./text/format.js";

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
  { runs, remaining, folder }: Campaign,
  { full, mode }: Settings,
  signal: AbortSignal,
): Promise<void> {
  const experiments = remaining.map(({ opened }) => opened);
  if (experiments.length === 0) return tell("That reproduction is complete already.");
  const exchanges = figure(sum(experiments.map(exchangesOf)), 0);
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

async function play(campaign: Campaign, signal: AbortSignal): Promise<void> {
  const line = new ProgressLine();
  const exchangesIn = (runs: Campaign["runs"]): number => sum(runs.map(({ opened }) => exchangesOf(opened)));
  const total = exchangesIn(campaign.runs);
  await campaign.play(signal, (planned, run) => {
    const left = exchangesIn(campaign.remaining);
    const place = `run ${campaign.runs.indexOf(planned) + 1}/${campaign.runs.length}: ${planned.name}`;
    run.subscribe(() =>
      line.update(() => {
        const { phase, progress, trialsDone, trials } = run.status();
        return {
          share: 1 - (left - (progress ?? 0) * exchangesIn([planned])) / total,
          words: [
            place,
            phase === "running" ? `trial ${Math.min(trials, trialsDone + 1)}/${trials}` : "running the model",
          ],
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
  const campaign = await (resumed === null
    ? Campaign.begin(settings, options.out)
    : Campaign.resume(settings, resumed));
  const signal = interruption();
  await welcome(campaign, settings, signal);
  await play(campaign, signal);

  const reproduction = campaign.conclude();
  const path = shellPath(campaign.folder.path);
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
