import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { isDeepStrictEqual } from "node:util";
import { codeOf, InputError } from "../input/errors.js";
import { freshFolderPath, reasonOf, ResultFolder } from "../results/folder.js";
import { FORMAT_VERSION } from "../results/result.js";
import { isMapping } from "../input/fields.js";
import { changedKeys, finishedResult } from "../run/resume.js";
import type { Plan } from "./plan.js";
import { failedWith, type PointRun, type PointOutcome } from "./points.js";

export const PLAN_FILE = "plan.json";
const LOCK_FILE = "sweep.lock";
const POINTS_FOLDER = "points";
const BYTES_PER_POINT = 300_000;

export interface SweepPoint extends PointRun {
  /** From 1, in the order of the plan. */
  readonly number: number;
  /** Its run folder, from the sweep's. */
  readonly name: string;
}

const planText = (plan: Plan): string => `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...plan })}\n`;

export function readPlan(folder: ResultFolder): Plan {
  const path = folder.pathOf(PLAN_FILE);
  let stored: unknown;
  try {
    stored = JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${reasonOf(error)}. Restore it, or start a new sweep.`);
  }
  const { formatVersion, grid, points } = isMapping(stored) ? stored : {};
  if (formatVersion === FORMAT_VERSION && isMapping(grid) && Array.isArray(points)) return stored as Plan;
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

function mayBeRunning(holder: string): boolean {
  const [, pid, host] = /^pid (\d+) on (.*)$/.exec(holder) ?? [];
  if (pid === undefined) return false;
  if (host !== hostname()) return true;
  try {
    return Number(pid) !== process.pid && process.kill(Number(pid), 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** A sweep's plan and its points' run folders. They are all the state there is, so a kill loses none. */
export class SweepFolder {
  readonly points: readonly SweepPoint[];

  constructor(
    readonly files: ResultFolder,
    readonly plan: Plan,
  ) {
    const digits = String(plan.points.length).length;
    this.points = plan.points.map(({ scenario }, index) => {
      const name = `${POINTS_FOLDER}/${String(index + 1).padStart(digits, "0")}`;
      return { scenario, name, number: index + 1, path: files.pathOf(name) };
    });
  }

  /** Without a `path`, it goes under runs/. It is locked until `release`. */
  static create(plan: Plan, path?: string): SweepFolder {
    if (path !== undefined && new ResultFolder(path).has(PLAN_FILE))
      throw new InputError(
        `${path} holds a sweep already. Add --resume to complete it, or choose another --out.`,
      );
    const place = path ?? freshFolderPath(plan.points[0].scenario.name);
    const files = ResultFolder.create(place, BYTES_PER_POINT * plan.points.length, PLAN_FILE, planText(plan));
    return new SweepFolder(files, plan).lock();
  }

  /** Throws unless the sweep in `files` has this plan. It is locked until `release`. */
  static reopen(plan: Plan, files: ResultFolder): SweepFolder {
    const changed = changesBetween(readPlan(files), plan);
    if (changed.length > 0) {
      throw new InputError(
        `${changed.join(", ")}: the sweep in ${files.path} began with other values. Resume it as it was, or start a new one with another --out.`,
      );
    }
    const folder = new SweepFolder(files, plan).lock();
    files.write(PLAN_FILE, planText(plan));
    return folder;
  }

  release(): void {
    this.files.remove(LOCK_FILE);
  }

  hasBegun(): boolean {
    return readdirSync(this.files.path).some((name) => name !== PLAN_FILE && name !== LOCK_FILE);
  }

  /** Takes back a sweep that never began, so that its folder can be used for the next try. */
  discard(): void {
    for (const name of [PLAN_FILE, LOCK_FILE]) this.files.remove(name);
    this.files.discard();
  }

  /** A failure is kept beside the point's folder, since a run that cannot begin leaves none. */
  record({ name }: SweepPoint, outcome: PointOutcome): void {
    if (outcome.status === "failed") this.files.write(`${name}.failed`, `${outcome.failure}\n`);
    else this.files.remove(`${name}.failed`);
  }

  /** As it stands on disk, whoever ran the point. */
  async outcomeOf(point: SweepPoint): Promise<PointOutcome> {
    try {
      const result = await finishedResult(point.path, point.scenario);
      if (result !== null) return { status: "done", result };
      if (!this.files.has(`${point.name}.failed`)) return { status: "unfinished" };
      return { status: "failed", failure: readFileSync(`${point.path}.failed`, "utf8").trim() };
    } catch (error) {
      return failedWith(error);
    }
  }

  private lock(): this {
    const path = this.files.pathOf(LOCK_FILE);
    const holder = this.files.has(LOCK_FILE) ? readFileSync(path, "utf8").trim() : null;
    if (holder !== null && mayBeRunning(holder)) {
      throw new InputError(
        `The sweep in ${this.files.path} is still going (${holder}). Wait for it or, if that process is gone, delete ${path}.`,
      );
    }
    try {
      if (holder !== null) rmSync(path);
      writeFileSync(path, `pid ${process.pid} on ${hostname()}\n`, { flag: "wx" });
    } catch (error) {
      throw new InputError(`Cannot write ${path}: ${reasonOf(error)}. Put that right, and add --resume.`);
    }
    return this;
  }
}
