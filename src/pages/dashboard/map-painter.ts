import { MAP_STATES } from "../../engine/node-view.js";
import type { MapAnswer, MapShape } from "../../results/api-answers.js";
import type { Legend } from "../view.js";
import type { Layout, Place } from "./layout.js";

export type StateName = keyof Legend;

export const STATE_NAMES: StateName[] = ["holds", "held", "never", "crashed"];
/** This many colours can be told apart. Further parts of a network share them. */
const SIDE_COLOURS = 3;
const MOST_LABELLED = 50;
const LONGEST_LABEL = 14;

export const sideColour = (side: number): string => `side-${(side - 1) % SIDE_COLOURS}`;

/** All that decides the picture. Places and the radius are in CSS pixels. */
export interface MapScene extends Omit<MapAnswer, "tracer"> {
  readonly shape: MapShape;
  readonly layout: Layout;
  readonly places: readonly Place[];
  readonly radius: number;
  readonly selected: number | null;
}

/** Draws one picture of the nodes. */
export class MapPainter {
  private readonly style: CSSStyleDeclaration;

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly scene: MapScene,
  ) {
    this.style = getComputedStyle(pen.canvas);
  }

  paint(): void {
    const { pen } = this;
    const { places, states, layout, sides } = this.scene;
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (layout.showsLinks) this.paintLinks();
    for (const name of STATE_NAMES.toReversed()) {
      pen.fillStyle = this.colour(name);
      pen.strokeStyle = this.colour(name === "never" ? "link" : "paper");
      places.forEach(
        (place, node) =>
          (states[node] ?? MAP_STATES.never) === MAP_STATES[name] && this.paintNode(place, name),
      );
    }
    this.paintPaused();
    if (sides !== null) this.paintSides(sides);
    if (places.length <= MOST_LABELLED) this.paintLabels();
    this.paintSelection();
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
    return this.style.getPropertyValue(`--${name}`);
  }

  private strokeLines(lines: readonly (readonly [Place, Place])[], colour: string, width: number): void {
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
      this.strokeLines(lines, this.colour(isCut ? "side-0" : "link"), links.length > 500 ? 0.25 : 1);
    }
  }

  /** A ring for each node that is cut off, or on a lattice a line round each part. */
  private paintSides(sides: readonly number[]): void {
    const { pen } = this;
    const { places, radius, shape } = this.scene;
    const { columns } = shape;
    places.forEach(({ x, y }, node) => {
      if (sides[node] === 0) return;
      const [colour, width] = [this.colour(sideColour(sides[node])), Math.max(1, Math.min(3, radius / 3))];
      if (columns === null) {
        pen.beginPath();
        pen.arc(x, y, radius - width / 2, 0, 2 * Math.PI);
        [pen.strokeStyle, pen.lineWidth] = [colour, width];
        return pen.stroke();
      }
      const reach = radius - width / 2;
      const borders = [
        [-1, 0],
        [1, 0],
        [0, -1],
        [0, 1],
      ].flatMap(([across, down]) => {
        const column = (node % columns) + across;
        if (column >= 0 && column < columns && sides[node + across + down * columns] === sides[node])
          return [];
        const end = (side: number): Place => ({
          x: x + across * reach + down * side * radius,
          y: y + down * reach + across * side * radius,
        });
        return [[end(-1), end(1)] as const];
      });
      this.strokeLines(borders, colour, width);
    });
  }

  /** A label goes in its node if it fits, and else below it. */
  private paintLabels(): void {
    const { pen } = this;
    const { shape, places, radius, states } = this.scene;
    const side = pen.canvas.clientWidth;
    Object.assign(pen, {
      font: "11px sans-serif",
      textAlign: "center",
      textBaseline: "middle",
      lineWidth: 3,
      lineJoin: "round",
    });
    places.forEach(({ x, y }, node) => {
      const text = [...(shape.labels?.[node] || (shape.ids?.[node] ?? String(node)))]
        .slice(0, LONGEST_LABEL)
        .join("");
      const half = pen.measureText(text).width / 2;
      const isInside = half < radius - 1 && states[node] !== MAP_STATES.crashed;
      const below = y + radius + 13 < side ? y + radius + 7 : y - radius - 7;
      const at = isInside
        ? [x, y + 0.5]
        : [Math.max(half, Math.min(side - half, x)), shape.columns === null ? below : y + 0.7 * radius];
      pen.strokeStyle = this.colour("paper");
      if (!isInside) pen.strokeText(text, at[0], at[1]);
      pen.fillStyle = this.colour(isInside && states[node] === MAP_STATES.holds ? "paper" : "ink");
      pen.fillText(text, at[0], at[1]);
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

  private paintNode({ x, y }: Place, state: StateName): void {
    const { pen } = this;
    const { radius, layout } = this.scene;
    if (layout.isLattice) {
      // Edges on whole device pixels keep the gaps between small cells even.
      const snap = (value: number): number => Math.round(value * devicePixelRatio) / devicePixelRatio;
      const gap = radius < 2.5 ? 0 : Math.ceil(radius / 12);
      const [left, top] = [snap(x - radius + gap / 2), snap(y - radius + gap / 2)];
      const [right, bottom] = [snap(x + radius + gap / 2), snap(y + radius + gap / 2)];
      pen.fillRect(left, top, right - left - gap, bottom - top - gap);
    } else {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      // Without an outline, a pale node would be lost among the links.
      pen.lineWidth = 1;
      if (state === "never" && layout.showsLinks) pen.stroke();
    }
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
