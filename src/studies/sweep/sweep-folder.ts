import { readdirSync, readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { freshFolderPath, modeToRepeat, reasonOf, ResultFolder } from "../../results/folder.js";
import { FolderLock, lockFileOf } from "../../results/folder-lock.js";
import { isBundledModule, NO_FINGERPRINTS } from "../../results/inputs.js";
import { refuseChangedReads } from "../../results/read-log.js";
import { FORMAT_VERSION } from "../../results/result.js";
import { changedKeys, finishedResult } from "../../run/resume.js";
import { PROTOCOL_OBJECT } from "../../scenario/scenario.js";
import type { Plan } from "./plan.js";
import { failedWith, refuseChangedInputs, type PointOutcome, type PointRun } from "./points.js";

export const PLAN_FILE = "plan.json";
const POINTS_FOLDER = "points";
const BYTES_PER_POINT = 300_000;

export interface SweepPoint extends PointRun {
  /** Points count from 1, in the order of the plan. */
  readonly number: number;
  /** Its run folder, from the sweep's. */
  readonly name: string;
}

/** No file can hold a protocol that is an object, so a mark stands for it. */
function planText(plan: Plan): string {
  const objects = new Set<unknown>(plan.points.flatMap(({ handlers }) => handlers ?? []));
  const stored = { formatVersion: FORMAT_VERSION, ...plan, readings: undefined };
  return `${JSON.stringify(stored, (_key, value: unknown) => (objects.has(value) ? PROTOCOL_OBJECT : value))}\n`;
}

/** A plan has the scenario as it was written, and those of all its points. */
const planMode = ({ grid, points }: Plan): number =>
  modeToRepeat(grid.input, ...points.map(({ scenario }) => scenario));

/** Earlier releases said only in a notice that the inputs are unchecked. */
const upgradePlan = (plan: Plan): Plan => ({
  areInputsUnchecked: plan.notices.includes(NO_FINGERPRINTS),
  ...plan,
});

export function readPlan(folder: ResultFolder): Plan {
  const path = folder.pathOf(PLAN_FILE);
  let stored: unknown;
  try {
    stored = JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    // A syntax error quotes the text around it, which may be a value of params.env.
    const reason = error instanceof SyntaxError ? "it is not JSON" : reasonOf(error);
    throw new InputError(`Cannot read ${path}: ${reason}. Restore it, or start a new sweep.`);
  }
  const { formatVersion, grid, points } = isMapping(stored) ? stored : {};
  if (formatVersion === FORMAT_VERSION && isMapping(grid) && Array.isArray(points))
    return upgradePlan(stored as Plan);
  throw new InputError(`${path} is not the plan of a sweep that this gossiplab can read. Start a new one.`);
}

/** What differs between two plans, the number of workers apart. */
function changesBetween(stored: Plan, plan: Plan): string[] {
  const sweptKeys = ({ grid }: Plan): string[] => grid.axes.map(({ key }) => key);
  if (stored.points.length !== plan.points.length || !isDeepStrictEqual(sweptKeys(stored), sweptKeys(plan)))
    return ["sweep"];
  const changed = plan.points.flatMap(({ scenario }, index) =>
    changedKeys(stored.points[index].scenario, scenario),
  );
  return [...new Set(changed)].filter((key) => key !== "workers" || sweptKeys(plan).includes(key));
}

/** A sweep's plan and its points' run folders. They are all the state there is, so a kill loses none. */
export class SweepFolder {
  readonly points: readonly SweepPoint[];

  constructor(
    readonly files: ResultFolder,
    readonly plan: Plan,
    private readonly lock: FolderLock | null = null,
  ) {
    const [{ inputs = [] }, digits] = [plan, String(plan.points.length).length];
    this.points = plan.points.map(({ scenario, handlers }, index) => {
      const name = `${POINTS_FOLDER}/${String(index + 1).padStart(digits, "0")}`;
      return { scenario, handlers, name, number: index + 1, path: files.pathOf(name), home: files, inputs };
    });
  }

  /** Without a `path`, it goes under runs/. It is locked until `release`. */
  static create(plan: Plan, path?: string): SweepFolder {
    if (path !== undefined && new ResultFolder(path).has(PLAN_FILE))
      throw new InputError(
        `${path} holds a sweep already. Add --resume to complete it, or choose another --out.`,
      );
    const place = path ?? freshFolderPath(plan.points[0].scenario.name);
    const files = ResultFolder.create(
      place,
      BYTES_PER_POINT * plan.points.length,
      PLAN_FILE,
      planText(plan),
      planMode(plan),
    );
    return new SweepFolder(files, plan, new FolderLock(files, "sweep"));
  }

  /** Throws unless the sweep in `files` has this plan. It is locked until `release`. */
  static reopen(plan: Plan, files: ResultFolder): SweepFolder {
    const stored = readPlan(files);
    const changed = changesBetween(stored, plan);
    if (changed.length > 0)
      throw new InputError(
        `${changed.join(", ")}: the sweep in ${files.path} began with other values. Resume it as it was, or start a new one with another --out.`,
      );

    const { inputs = [] } = plan;
    // A bundled module that no point has played has no copy yet, and no results that a new version could mix with.
    const begunPoints = new SweepFolder(files, stored).points.filter(({ name }) => files.has(name));
    const played = new Set(begunPoints.map(({ scenario }) => scenario.protocol));
    const binding = stored.inputs?.filter((input) => !isBundledModule(input) || played.has(input.path));
    refuseChangedInputs(binding ?? [], inputs, files);
    refuseChangedReads(files, `the sweep in ${files.path} began`);
    const isUnchecked =
      stored.areInputsUnchecked === true || (stored.inputs === undefined && inputs.length > 0);
    const noted = isUnchecked
      ? { ...plan, areInputsUnchecked: true, notices: [...plan.notices, NO_FINGERPRINTS] }
      : plan;
    const folder = new SweepFolder(files, noted, new FolderLock(files, "sweep"));
    files.write(PLAN_FILE, planText(noted), planMode(noted));
    return folder;
  }

  release(): void {
    this.lock?.release();
  }

  hasBegun(): boolean {
    return readdirSync(this.files.path).some((name) => name !== PLAN_FILE && name !== lockFileOf("sweep"));
  }

  /** Takes back a sweep that never began, so that its folder can be used for the next try. */
  discard(): void {
    this.files.remove(PLAN_FILE);
    this.release();
    this.files.discard();
  }

  /** A failure is kept beside the point's folder, since a run that cannot begin leaves none. */
  record({ name }: SweepPoint, outcome: PointOutcome): void {
    if (outcome.status === "failed") this.files.write(`${name}.failed`, `${outcome.failure}\n`);
    else this.files.remove(`${name}.failed`);
  }

  /** The outcome as it stands on disk, whoever ran the point. */
  outcomeOf(point: SweepPoint): PointOutcome {
    try {
      const result = finishedResult(point.path, point.scenario);
      if (result !== null) return { status: "done", result };
      if (!this.files.has(`${point.name}.failed`)) return { status: "unfinished" };
      return { status: "failed", failure: readFileSync(`${point.path}.failed`, "utf8").trim() };
    } catch (error) {
      return failedWith(error);
    }
  }
}
