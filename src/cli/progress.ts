import stringWidth from "string-width";
import { cutToWidth } from "../base/terminal.js";
import { clockTime } from "../base/words.js";
import { describeChange, describeFaults } from "../faults/describe.js";
import { isSettling } from "../pages/wording.js";
import type { RunStatus } from "../results/api-answers.js";
import type { RunHandle } from "../run/api/run-handle.js";
import { viewOf } from "../workloads/views.js";
import { plain, tell } from "./output.js";

const REDRAW_MS = { terminal: 100, file: 5000 };
const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[2K";

/** One line that is drawn again and again in a terminal, and now and then in full elsewhere. */
export class ProgressLine {
  private readonly isTerminal = process.stderr.isTTY === true && process.env.TERM !== "dumb";
  private drawnAtMs = this.isTerminal ? -Infinity : performance.now();
  private first: { readonly atMs: number; readonly share: number } | undefined;

  /** `describe` gives the share that is done, if there is an end, and the words to show. */
  update(describe: () => { share: number | null; words: string[] }): void {
    const nowMs = performance.now();
    const isDue = nowMs - this.drawnAtMs >= REDRAW_MS[this.isTerminal ? "terminal" : "file"];
    if (!isDue && this.first !== undefined) return;
    const { share, words } = describe();
    this.first ??= { atMs: nowMs, share: share ?? 0 };
    if (!isDue) return;
    this.drawnAtMs = nowMs;
    const gained = (share ?? 0) - this.first.share;
    const left =
      share === null || gained <= 0
        ? []
        : [`${clockTime(((nowMs - this.first.atMs) * (1 - share)) / gained)} left`];
    const text = [...words, ...left].join("  ");
    if (!this.isTerminal) return tell(text);
    const room = (process.stderr.columns || 80) - 1;
    const filled = Math.floor(BAR_WIDTH * (share ?? 0));
    const bar =
      share === null || stringWidth(text) + BAR_WIDTH >= room
        ? ""
        : `${"█".repeat(filled).padEnd(BAR_WIDTH, "░")} `;
    process.stderr.write(CLEAR_LINE + cutToWidth(plain(bar + text), room));
  }

  /** A line that stays. */
  note(text: string): void {
    this.clear();
    tell(text);
  }

  clear(): void {
    if (this.isTerminal) process.stderr.write(CLEAR_LINE);
  }
}

function wordsFor(status: RunStatus): string[] {
  const { phase, round, rounds, trialsDone, trials, faults, latest, overload } = status;
  if (phase !== "running") return [`running the model: round ${latest?.round ?? 0}/${rounds}`];
  return [
    trials > 1 && `trial ${Math.min(trials, trialsDone + 1)}/${trials}`,
    round < 0 ? `warm-up, ${-round} rounds to go` : `round ${round}${rounds === null ? "" : `/${rounds}`}`,
    describeFaults(faults),
    status.stopping && "stopping",
    isSettling(status) && "settling",
    ...(viewOf(status).progressWords?.(status) ?? []),
    overload !== null && "OVERLOADED",
  ].filter((word) => word !== false);
}

/** Shows a run's progress and changes on standard error until it ends. */
export function showProgress(run: RunHandle): void {
  const line = new ProgressLine();
  run.subscribe((event) => {
    if (event.type === "end") return line.clear();
    if (event.type === "change")
      return line.note(
        `round ${event.change.round}: ${describeChange(event.change)}${event.change.unchanged ? ", which changed nothing" : ""}`,
      );
    line.update(() => {
      const status = run.status();
      return { share: status.phase === "running" ? status.progress : null, words: wordsFor(status) };
    });
  });
}
