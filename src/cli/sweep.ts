import type { Command } from "commander";
import { checkSbatchOptions } from "../../cluster/slurm/job.js";
import { InputError, within } from "../base/errors.js";
import { readChoice, readWholeNumber } from "../base/fields.js";
import { asText, foldedTable, section, wrapped } from "../base/terminal.js";
import { counted, oneLine } from "../base/words.js";
import { REPORT_FILE, ResultFolder, shellPath } from "../results/folder.js";
import { replacedModules, withCopiesIn } from "../results/inputs.js";
import { readScenario } from "../scenario/source.js";
import { amended, gridOf } from "../studies/sweep/axes.js";
import { followEarlierJob, jobArray, MOST_TASKS } from "../studies/sweep/job-array.js";
import { planSweep } from "../studies/sweep/plan.js";
import { headlineColumns, headlineNotes, TABLE_FILE, tallyInWords } from "../studies/sweep/report.js";
import { checksThat, settingsInWords, verdictInWords, type SweepSummary } from "../studies/sweep/summary.js";
import { runLocally, Sweep, type Executor } from "../studies/sweep/sweep.js";
import { PLAN_FILE, readPlan, SweepFolder } from "../studies/sweep/sweep-folder.js";
import { waitMsOf } from "./hosts.js";
import { collect, tellOfOverriddenLoss, withScenario, type ScenarioOptions } from "./options.js";
import { answer, EXIT, tell } from "./output.js";
import { interruption, resumptionOf, type Resumable, type ResumeOptions } from "./resumption.js";

const MOST_ROWS = 50;
const DEFAULT_FILE_WAIT = "70s";
const SWEEP: Resumable = { noun: "sweep", firstFile: PLAN_FILE, takesScenario: true };

interface SweepOptions extends ScenarioOptions, ResumeOptions {
  readonly vary?: string[];
  readonly strict?: boolean;
  readonly executor: string;
  readonly sbatch?: string[];
  readonly maxTasks?: string;
  readonly fileWait?: string;
}

const fileWaitMsOf = ({ fileWait = DEFAULT_FILE_WAIT }: SweepOptions): number =>
  waitMsOf("--file-wait", fileWait);

function executorFor(options: SweepOptions): Executor {
  const { executor, sbatch, maxTasks, fileWait } = options;
  if (within("--executor", () => readChoice(executor, ["local", "slurm"])) === "slurm") {
    const sbatchOptions = sbatch ?? [];
    checkSbatchOptions(sbatchOptions);
    const mostTasks = within("--max-tasks", () => readWholeNumber(maxTasks ?? MOST_TASKS, 1, MOST_TASKS));
    return jobArray({ mostTasks, sbatchOptions, fileWaitMs: fileWaitMsOf(options) });
  }
  const given = Object.entries({ "--sbatch": sbatch, "--max-tasks": maxTasks, "--file-wait": fileWait });
  const [flag] = given.find(([, value]) => value !== undefined) ?? [];
  if (flag === undefined) return runLocally;
  throw new InputError(`${flag} is for a job array. Add --executor slurm, or leave it out.`);
}

async function openFolder(name: string | undefined, options: SweepOptions): Promise<SweepFolder> {
  const resumption = resumptionOf(SWEEP, options, name);
  const resumed = resumption && new ResultFolder(resumption.path);
  const scenario = resumption === null ? name : resumption.scenario;
  const begun = resumed === null ? undefined : readPlan(resumed);
  const grid = begun !== undefined && scenario === undefined ? begun.grid : gridOf(readScenario(scenario));
  tellOfOverriddenLoss(grid, options);
  const replaced = resumed === null ? [] : replacedModules(withCopiesIn(resumed, begun?.inputs ?? []));
  const plan = await planSweep(amended(grid, options.set ?? [], options.vary ?? []), begun, replaced);
  return resumed === null ? SweepFolder.create(plan, options.out) : SweepFolder.reopen(plan, resumed);
}

function inWords(
  summary: SweepSummary,
  { files: { path }, plan }: SweepFolder,
  { executor, sbatch }: SweepOptions,
): string {
  const { keys, points, partial } = summary;
  const words = ["point", ...keys, "verdict"];
  const measures = headlineColumns(summary);
  const rows = points
    .slice(0, MOST_ROWS)
    .map((point) => [
      String(point.number),
      ...point.coordinates.map(({ label }) => label),
      point.findings === null ? point.status : verdictInWords(point.findings),
      ...measures.map(({ cell }) => cell(point)),
    ]);
  const headings = [...words, ...measures.map(({ title }) => title)];
  const again = executor === "local" ? "" : ` --executor ${executor}`;
  return asText([
    "",
    ...section(tallyInWords(summary), [
      ...foldedTable([headings, ...rows], words.length, words.length - 1),
      ...(points.length > MOST_ROWS ? [`and ${points.length - MOST_ROWS} more`] : []),
      ...headlineNotes(summary, plan.points[0].scenario),
    ]),
    ...section(
      "Checks that disagree",
      points.slice(0, MOST_ROWS).flatMap(({ number, findings }) => {
        const checks = checksThat("disagrees", findings);
        return checks === "" ? [] : wrapped(`point ${number}: ${checks}`, "  ");
      }),
    ),
    ...section(`Files in ${shellPath(path)}`, [
      `${REPORT_FILE}, ${TABLE_FILE}, and a run folder for each point in points/`,
      ...(partial ? [`To complete it: gossiplab sweep --resume ${shellPath(path)}${again}`] : []),
      ...(partial && sbatch !== undefined ? ["Give it the --sbatch options again."] : []),
    ]),
  ]);
}

async function carryOut(
  folder: SweepFolder,
  execute: Executor,
  options: SweepOptions,
): Promise<[SweepSummary, Sweep["objections"]]> {
  const isNew = options.resume === undefined;
  const { files, plan, points } = folder;
  const keys = plan.grid.axes.map(({ key }) => key);
  const sweep = new Sweep(folder, interruption(), {
    tell,
    onPoint: ({ coordinates, findings, failure }, ended) =>
      tell(
        `${ended}/${points.length}  ${settingsInWords(keys, coordinates)}: ${findings === null ? `failed: ${failure}` : verdictInWords(findings)}`,
      ),
  });
  tell(`A sweep of ${keys.join(" × ")}: ${counted(points.length, "point")}, in ${shellPath(files.path)}`);
  for (const reading of plan.readings ?? []) tell(reading);
  for (const notice of plan.notices) tell(`Notice: ${oneLine(notice)}`);
  try {
    if (!isNew) {
      await followEarlierJob(sweep, fileWaitMsOf(options));
      sweep.takeUp();
      tell(`Resuming, with ${counted(sweep.open().length, "point")} to go.`);
    }
    if (sweep.open().length > 0 && !sweep.signal.aborted) await execute(sweep);
    return [sweep.conclude(), sweep.objections];
  } catch (error) {
    if (isNew && !folder.hasBegun()) folder.discard();
    else tell(`What is done is kept. To go on: gossiplab sweep --resume ${shellPath(files.path)}`);
    throw error;
  } finally {
    folder.release();
  }
}

async function sweepScenario(name: string | undefined, options: SweepOptions): Promise<void> {
  const execute = executorFor(options);
  const folder = await openFolder(name, options);
  const [summary, objections] = await carryOut(folder, execute, options);
  answer(options, summary, () => inWords(summary, folder, options));
  const refused = summary.points.filter(({ number }) => objections.get(number) !== null);
  if (summary.points.some(({ status }) => status === "failed")) process.exitCode = EXIT.failed;
  else if (options.strict === true && refused.length > 0) {
    const [{ number, coordinates }] = refused;
    const others = refused.length > 1 ? ` ${refused.length} of the points do not pass.` : "";
    const where = `point ${number} (${settingsInWords(summary.keys, coordinates)})`;
    tell(`--strict: at ${where}, ${objections.get(number) ?? "the run did not end."}${others}`);
    process.exitCode = EXIT.notAgreed;
  }
}

export function addSweepCommand(program: Command): void {
  withScenario(program.command("sweep").description("run a scenario over a grid of values"))
    .option("--vary <key=a,b,c>", "the values of a setting; may be repeated", collect)
    .option("--out <dir>", "the sweep's folder, which must be new or empty (default: a new one under runs/)")
    .option("--resume [dir]", "complete an interrupted sweep, and try its failed points again")
    .option("--strict", "exit with code 3 unless every point was played, and agrees")
    .option("--executor <name>", "local, or slurm for a job array", "local")
    .option("--sbatch <option>", "an option for sbatch, as in --sbatch=--time=30; may be repeated", collect)
    .option("--max-tasks <count>", `the most tasks in the job array (default: ${MOST_TASKS})`)
    .option(
      "--file-wait <time>",
      `how long an ended job's files may take to appear (default: ${DEFAULT_FILE_WAIT})`,
    )
    .action(sweepScenario);
}
