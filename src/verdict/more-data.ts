// What to tell the user about a check that more data would decide.
import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { counted } from "../base/words.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { mostTrials, NUMBERS_PER_ROUND } from "../scenario/trials.js";

export const needsSchema = z.object({
  mode: z.string().optional(),
  rounds: z.int().optional(),
  trials: z.union([z.int(), z.literal("auto")]).optional(),
  "model.runs": z.int().optional().describe("Only in the results of earlier releases."),
});
/** The settings to change. */
export type Needs = z.output<typeof needsSchema>;

/** What narrows a check's intervals. A figure of every round gains from `either`, and one of whole courses from `trials`. */
export type DataNeeded = "rounds" | "trials" | "either";

/** A run as far as it has got. */
export interface PlayedRun {
  readonly scenario: CommonScenario;
  readonly rounds: number;
  readonly trials: number;
  /** Its nodes are programs, which have no mode but `live`. */
  readonly isOfPrograms?: boolean;
}

export interface Advice {
  readonly text: string;
  /** Left out if no setting would help. */
  readonly needs?: Needs;
}

/** Four times the data halves an interval. */
const GROWTH = 4;
const FEWEST_ROUNDS = 50;

function adviceOf(need: string, needs: Needs): Advice {
  const flags = Object.entries(needs).map(([key, value]) => `--${key} ${value}`);
  return { text: `${need}: run it with ${flags.join(" ")}.`, needs };
}

/** Whether a scenario of these sizes would be accepted. */
const fits = ({ tracers }: CommonScenario, rounds: number, trials: number): boolean =>
  rounds <= LIMITS.rounds &&
  trials <= LIMITS.trials &&
  trials * rounds * (tracers + NUMBERS_PER_ROUND) <= LIMITS.recordedNumbers;

function nearTolerance({ trials, rounds }: PlayedRun): Advice {
  const played = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  return {
    text: `${played} did not decide it, so the gap is near the tolerance, or varies too much to tell.`,
  };
}

function moreRounds(run: PlayedRun): Advice {
  const { scenario, trials } = run;
  if (scenario.rounds === "unlimited" || run.rounds < scenario.rounds)
    return { text: "It needs more rounds: let the run go on for longer." };
  const rounds = Math.max(FEWEST_ROUNDS, GROWTH * run.rounds);
  return fits(scenario, rounds, trials)
    ? adviceOf("It needs to go on for longer", { rounds })
    : nearTolerance(run);
}

function moreTrials(run: PlayedRun): Advice {
  const { scenario, isOfPrograms } = run;
  const isEndless = scenario.rounds === "unlimited";
  const rounds = isEndless
    ? Math.max(1, Math.min(run.rounds, LIMITS.unlimitedSeriesRounds))
    : scenario.rounds;
  const ending = isEndless ? { rounds } : {};
  if (isOfPrograms === true) {
    const trials = GROWTH * Math.max(1, run.trials);
    return fits(scenario, rounds, trials)
      ? adviceOf("It needs more trials", { ...ending, trials })
      : nearTolerance(run);
  }
  const isLive = scenario.mode === "live";
  if (!isLive && run.trials >= mostTrials({ ...scenario, trials: "auto" })) return nearTolerance(run);
  if (scenario.trials === "auto") return { text: "It needs more trials: let the run go on for longer." };
  if (scenario.firstTrial !== undefined && scenario.trials === 1)
    return { text: "It needs more trials: run the whole scenario, and not one trial of it." };
  const mode = isLive ? { mode: scenario.pcap === true ? "stepped" : "simulated" } : {};
  return adviceOf("It needs more trials", { ...mode, ...ending, trials: "auto" });
}

export function adviceFor(run: PlayedRun, needed: DataNeeded): Advice {
  const isByRounds = needed === "rounds" || (needed === "either" && run.scenario.mode === "live");
  return isByRounds ? moreRounds(run) : moreTrials(run);
}
