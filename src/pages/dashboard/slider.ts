import { element, show } from "./dom.js";

/** Arrow keys change a slider once a press, and each change that is sent leaves a mark on the charts. */
const SETTLING_MS = 250;

/** Follows the cluster, except while the user is moving it or its change is on the way. */
export class Slider {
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
    // Otherwise one arrow key would take a longer delay down to the end of the track.
    this.input.max = String(Math.max(100, this.position));
    this.input.valueAsNumber = position;
    this.label(text);
  }

  private label(text: string): void {
    show(`${this.id}-value`, text);
    this.input.ariaValueText = text;
  }
}
