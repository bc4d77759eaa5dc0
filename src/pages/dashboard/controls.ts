import { messageOf } from "../../base/errors.js";
import { durationOf, msOf } from "../../base/units.js";
import { percent } from "../../base/words.js";
import { describeChange } from "../../faults/describe.js";
import type { AppliedChange, RunStatus } from "../../results/api-answers.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { html } from "../charts/markup.js";
import { Refusal, type Api } from "./api.js";
import { element, show } from "./dom.js";

/** Arrow keys change a slider once a press, and each change that is sent leaves a mark on the charts. */
const SETTLING_MS = 250;

/** Follows the cluster, except while the user is moving it or its change is on the way. */
class Slider {
  private readonly input: HTMLInputElement;
  /** The position of the value that is in force. */
  private position = 0;
  /** The user's latest move, until the cluster has answered it. */
  private heldBy: object | null = null;

  constructor(
    private readonly id: string,
    textAt: (position: number) => string,
    send: (text: string) => Promise<void>,
  ) {
    const input = (this.input = element<HTMLInputElement>(id));
    const settle = (): void => {
      const move = this.heldBy;
      const release = (): void => {
        if (this.heldBy === move) this.heldBy = null;
      };
      setTimeout(() => {
        if (this.heldBy === move && move !== null) void send(textAt(input.valueAsNumber)).then(release);
      }, SETTLING_MS);
    };
    input.addEventListener("input", () => {
      this.heldBy = {};
      this.label(textAt(input.valueAsNumber));
    });
    input.addEventListener("change", settle);
    // A drag that ends where it began fires no change.
    input.addEventListener("pointerup", () => {
      if (this.heldBy !== null && input.valueAsNumber === this.position) this.heldBy = null;
    });
  }

  follow(position: number, text: string): void {
    this.position = Math.round(position);
    if (this.heldBy !== null) return;
    this.input.valueAsNumber = position;
    this.label(text);
  }

  private label(text: string): void {
    show(`${this.id}-value`, text);
    this.input.ariaValueText = text;
  }
}

export interface ControlListener {
  onApplied(applied: AppliedChange): void;
  onStop(): void;
  /** The id of the node that is chosen on the map. */
  chosenNode(): string | null;
}

export class Controls {
  private readonly loss: Slider;
  private readonly delay: Slider;
  private readonly periodMs: number;

  constructor(
    private readonly api: Api,
    scenario: CommonScenario,
    timeoutMs: number | undefined,
    private readonly listener: ControlListener,
  ) {
    this.periodMs = msOf(scenario.period);
    if (timeoutMs !== undefined) this.markLateReplies(timeoutMs / 2);
    this.loss = new Slider(
      "loss",
      (position) => `${position}%`,
      (loss) => this.send("faults", { loss }),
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
      ["crash", "crash", typed],
      ["restart", "restart", typed],
      ["pause", "pause", typed],
      ["unpause", "unpause", typed],
      ["partition", "partition", typed],
      ["heal", "heal", () => ({})],
      ["insert-here", "insert", chosen],
      ["crash-node", "crash", chosen],
      ["restart-node", "restart", chosen],
      ["pause-node", "pause", chosen],
      ["unpause-node", "unpause", chosen],
    ];
    for (const [id, route, body] of buttons)
      element(id).addEventListener("click", () => void this.send(route, body()));

    element("stop").addEventListener("click", () => {
      listener.onStop();
      api.post("stop", {}).catch(showFailure);
    });
  }

  follow({ faults, phase, steerable }: RunStatus, isConnected: boolean): void {
    const { loss, requestLoss, replyLoss, delay } = faults;
    const lossText = loss === null ? `${percent(requestLoss)} / ${percent(replyLoss)}` : percent(loss);
    this.loss.follow(50 * (requestLoss + replyLoss), lossText);
    this.delay.follow((100 * msOf(delay)) / this.periodMs, delay);
    element("steering").hidden = !steerable;
    element<HTMLButtonElement>("stop").disabled = !isConnected || phase === "finished";
    for (const id of ["controls", "node-controls"])
      element<HTMLFieldSetElement>(id).disabled = !isConnected || phase !== "running";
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
      show(
        "answer",
        [`From round ${applied.round}: ${describeChange(applied.change)}`, ...applied.notices].join(". "),
      );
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
