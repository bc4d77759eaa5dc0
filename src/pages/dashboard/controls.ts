import { messageOf } from "../../base/errors.js";
import { durationOf, msOf } from "../../base/units.js";
import { percent } from "../../base/words.js";
import { describeApplied } from "../../faults/describe.js";
import type { AppliedChange, RunStatus } from "../../results/api-answers.js";
import type { RecordedChange } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { html } from "../charts/markup.js";
import { Refusal, type Api } from "./api.js";
import { element, show } from "./dom.js";
import { Slider } from "./slider.js";

const LOSSES = ["loss", "requestLoss", "replyLoss"] as const;

export interface ControlListener {
  onApplied(applied: AppliedChange): void;
  /** A stop is on its way, or has failed to arrive. */
  onStop(isPending: boolean): void;
  /** The id of the node that is chosen on the map. */
  chosenNode(): string | null;
}

export class Controls {
  private readonly losses: Slider[];
  private readonly delay: Slider;
  private readonly periodMs: number;
  /** The round of the latest change that the page has told of. */
  private toldRound = -1;

  constructor(
    private readonly api: Api,
    scenario: CommonScenario,
    timeoutMs: number | undefined,
    private readonly listener: ControlListener,
  ) {
    this.periodMs = msOf(scenario.period);
    if (timeoutMs !== undefined) this.markLateReplies(timeoutMs / 2);
    this.losses = LOSSES.map(
      (key) =>
        new Slider(
          key,
          (position) => `${position}%`,
          (loss) => this.send("faults", { [key]: loss }),
        ),
    );
    this.delay = new Slider(
      "delay",
      (position) => durationOf((position * this.periodMs) / 100),
      (delay) => this.send("faults", { delay }),
    );
    const typed = (): object => ({ nodes: element<HTMLInputElement>("nodes").value });
    const chosen = (): object => ({ nodes: [listener.chosenNode()] });
    const buttons: [id: string, route: string, body: () => object][] = [
      ["insert", "insert", () => ({})],
      ["heal", "heal", () => ({})],
      ["partition", "partition", typed],
      ["insert-here", "insert", chosen],
    ];
    for (const verb of ["crash", "restart", "pause", "unpause"])
      buttons.push([verb, verb, typed], [`${verb}-node`, verb, chosen]);
    for (const [id, route, body] of buttons)
      element(id).addEventListener("click", () => void this.send(route, body()));

    element("stop").addEventListener("click", () => {
      listener.onStop(true);
      api.post("stop", {}).catch((error: unknown) => {
        listener.onStop(false);
        showFailure(error);
      });
    });
  }

  /** `isActive` is whether the run can be reached, and is not coming to its end. */
  follow({ faults, phase, steerable }: RunStatus, isActive: boolean): void {
    LOSSES.forEach((key, index) => {
      // One slider cannot stand for two values, and moving it would overwrite both.
      element(`${key}-slider`).hidden = (key === "loss") === (faults.loss === null);
      this.losses[index].follow(100 * (faults[key] ?? 0), percent(faults[key] ?? 0));
    });
    this.delay.follow((100 * msOf(faults.delay)) / this.periodMs, faults.delay);
    element("steering").hidden = !steerable;
    element("stop").hidden = phase === "finished";
    element<HTMLButtonElement>("stop").disabled = !isActive || phase !== "running";
    for (const id of ["controls", "node-controls", "pick-controls"])
      element<HTMLFieldSetElement>(id).disabled = !isActive || phase !== "running";
    if (phase === "finished") show("answer", false);
  }

  /** Tells of a change that came from the timeline or from another client. */
  tell(change: RecordedChange): void {
    if (change.round <= this.toldRound) return;
    this.toldRound = change.round;
    show("answer", `${describeApplied(change.round, change, change.unchanged)}.`);
  }

  /** A round trip takes the delay twice. The slider's thumb, 16 pixels wide, stays within its track. */
  private markLateReplies(fromMs: number): void {
    const [mark, share] = [element("late-mark"), fromMs / this.periodMs];
    show("late-mark", `replies are late from ${durationOf(fromMs)}`);
    mark.style.marginLeft = `calc(7px + (100% - 16px) * ${share})`;
    mark.hidden = false;
  }

  private async send(route: string, body: object): Promise<void> {
    show("answer", "Waiting for the next round…");
    try {
      const applied = await this.api.post<AppliedChange>(route, body);
      const { round, change, unchanged, notices } = applied;
      const text = [`${describeApplied(round, change, unchanged)}.`, ...notices].join(" ");
      this.toldRound = round;
      show("answer", notices.length === 0 ? text : html`<strong class="inconclusive">${text}</strong>`);
      this.listener.onApplied(applied);
    } catch (error) {
      showFailure(error);
    }
  }
}

function showFailure(error: unknown): void {
  const text = error instanceof Refusal ? error.message : `The run did not answer: ${messageOf(error)}`;
  show("answer", html`<strong class="disagrees">${text}</strong>`);
}
