import { clipped } from "../../base/words.js";
import { MAP_STATES } from "../../engine/node-view.js";
import type { MapAnswer, MapShape } from "../../results/api-answers.js";
import type { Legend } from "../view.js";
import type { Layout, Place } from "./layout.js";
import type { CutLine } from "./picking.js";

export type StateName = keyof Legend;

export const STATE_NAMES: StateName[] = ["holds", "held", "never", "crashed"];
/** This many colours can be told apart. Further parts of a network share them. */
const SIDE_COLOURS = 6;
/** Under a partition, this share of a node's radius shows its state, and the rest its side. */
const CORE = 0.66;
const MOST_LABELLED = 50;
const LONGEST_LABEL = 14;
const LABEL_HEIGHT = 12;

export const sideColour = (side: number): string => `side-${side % SIDE_COLOURS}`;

/** All that decides the picture. Places and the radius are in CSS pixels. */
export interface MapScene extends Omit<MapAnswer, "tracer"> {
  readonly shape: MapShape;
  readonly layout: Layout;
  readonly places: readonly Place[];
  readonly radius: number;
  readonly selected: number | null;
  readonly picked: ReadonlySet<number>;
  readonly line: CutLine | null;
}

/** Draws one picture of the nodes. */
export class MapPainter {
  private readonly style: CSSStyleDeclaration;
  private readonly colours: Partial<Record<string, string>> = {};

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly scene: MapScene,
  ) {
    this.style = getComputedStyle(pen.canvas);
  }

  paint(): void {
    const { pen } = this;
    const { places, states, layout, sides, radius, line } = this.scene;
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (layout.showsLinks) this.paintLinks();
    sides?.forEach((side, node) => {
      pen.fillStyle = this.colour(sideColour(side));
      this.fillNode(places[node], layout.isLattice ? radius : 1.12 * radius, 0);
    });
    for (const name of STATE_NAMES.toReversed()) {
      pen.fillStyle = this.colour(name);
      pen.strokeStyle = this.colour(name === "never" ? "link" : "paper");
      places.forEach(
        (place, node) =>
          (states[node] ?? MAP_STATES.never) === MAP_STATES[name] &&
          this.paintNode(place, name, sides === null ? radius : CORE * radius),
      );
    }
    this.paintPaused();
    this.paintPicked();
    if (places.length <= MOST_LABELLED) this.paintLabels();
    this.paintSelection();
    if (line !== null) this.strokeLines([line], this.colour("ink"), 2);
  }

  private paintPicked(): void {
    const [{ pen }, { places, picked, radius }] = [this, this.scene];
    [pen.fillStyle, pen.globalAlpha] = [this.colour("picked"), 0.5];
    for (const node of picked) this.fillNode(places[node], radius, 0);
    pen.globalAlpha = 1;
  }

  /** A ring, so that a paused node still shows whether it holds the tracer. */
  private paintPaused(): void {
    const [{ pen }, { places, paused, radius }] = [this, this.scene];
    [pen.strokeStyle, pen.lineWidth] = [this.colour("paused"), Math.min(5, Math.max(1.5, radius / 3))];
    for (const { x, y } of paused.map((node) => places[node])) {
      pen.beginPath();
      pen.arc(x, y, Math.max(1, radius - pen.lineWidth / 2), 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  private colour(name: string): string {
    return (this.colours[name] ??= this.style.getPropertyValue(`--${name}`));
  }

  private strokeLines(lines: readonly CutLine[], colour: string, width: number): void {
    const { pen } = this;
    pen.beginPath();
    for (const [from, to] of lines) {
      pen.moveTo(from.x, from.y);
      pen.lineTo(to.x, to.y);
    }
    [pen.strokeStyle, pen.lineWidth] = [colour, width];
    pen.stroke();
  }

  /** Links that a partition cuts are dashed. */
  private paintLinks(): void {
    const { shape, places, sides } = this.scene;
    const links = shape.links ?? [];
    for (const isCut of [true, false]) {
      const some = links.filter(
        ([from, to]) =>
          (sides?.[from] !== sides?.[to]) === isCut && (!isCut || from < to || links.length > 500),
      );
      this.pen.setLineDash(isCut ? [3, 4] : []);
      const lines = some.map(([from, to]) => [places[from], places[to]] as const);
      this.strokeLines(lines, this.colour(isCut ? "crashed" : "link"), links.length > 500 ? 0.25 : 1);
    }
  }

  /** A label goes in its node if it fits, and else below or above it. One that would cover another is left out. */
  private paintLabels(): void {
    const { pen } = this;
    const { shape, places, radius, states, sides } = this.scene;
    const side = pen.canvas.clientWidth;
    Object.assign(pen, {
      font: "11px sans-serif",
      textAlign: "center",
      textBaseline: "middle",
      lineWidth: 3,
      lineJoin: "round",
    });
    const taken: (Place & { half: number })[] = [];
    places.forEach(({ x, y }, node) => {
      const text = clipped(shape.labels?.[node] || (shape.ids?.[node] ?? String(node)), LONGEST_LABEL);
      const half = pen.measureText(text).width / 2;
      const isInside = half < (sides === null ? 1 : CORE) * radius - 1 && states[node] !== MAP_STATES.crashed;
      const offset = shape.columns === null ? radius + 7 : 0.7 * radius;
      const across = Math.max(half, Math.min(side - half, x));
      const down = (isInside ? [y + 0.5] : [y + offset, y - offset]).find(
        (middle) =>
          Math.min(middle, side - middle) >= LABEL_HEIGHT / 2 &&
          taken.every(
            (other) =>
              Math.abs(other.y - middle) >= LABEL_HEIGHT ||
              Math.abs(other.x - across) > other.half + half + 2,
          ),
      );
      if (down === undefined) return;
      taken.push({ x: across, y: down, half });
      pen.strokeStyle = this.colour("paper");
      if (!isInside) pen.strokeText(text, across, down);
      pen.fillStyle = this.colour(isInside && states[node] === MAP_STATES.holds ? "paper" : "ink");
      pen.fillText(text, across, down);
    });
  }

  private paintSelection(): void {
    const { pen } = this;
    const { selected, places, radius, layout } = this.scene;
    if (selected === null) return;
    [pen.strokeStyle, pen.lineWidth] = [this.colour("ink"), 2];
    const [{ x, y }, reach] = [places[selected], Math.max(5, radius + 1)];
    pen.beginPath();
    pen.roundRect(x - reach, y - reach, 2 * reach, 2 * reach, layout.isLattice ? 2 : reach);
    pen.stroke();
  }

  /** A square on a lattice, with a `gap` to its neighbours, and else a disc. */
  private fillNode({ x, y }: Place, radius: number, gap: number): void {
    const { pen } = this;
    if (!this.scene.layout.isLattice) {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      return pen.fill();
    }
    // Edges on whole device pixels keep the gaps between small cells even.
    const snap = (value: number): number => Math.round(value * devicePixelRatio) / devicePixelRatio;
    const [left, top] = [snap(x - radius + gap / 2), snap(y - radius + gap / 2)];
    const [right, bottom] = [snap(x + radius + gap / 2), snap(y + radius + gap / 2)];
    pen.fillRect(left, top, right - left - gap, bottom - top - gap);
  }

  private paintNode({ x, y }: Place, state: StateName, radius: number): void {
    const { pen } = this;
    const { layout, sides } = this.scene;
    this.fillNode({ x, y }, radius, radius < 2.5 || sides !== null ? 0 : Math.ceil(radius / 12));
    // Without an outline, a pale node would be lost among the links.
    pen.lineWidth = 1;
    if (state === "never" && layout.showsLinks) pen.stroke();
    if (state !== "crashed" || radius < 2.5) return;
    const arm = 0.45 * radius;
    pen.beginPath();
    for (const side of [-arm, arm]) {
      pen.moveTo(x - arm, y - side);
      pen.lineTo(x + arm, y + side);
    }
    pen.lineWidth = Math.max(1, radius / 8);
    pen.stroke();
  }
}
