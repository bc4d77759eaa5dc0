import { html } from "../charts/markup.js";
import type { AnyStatus, MapDigits, MapShape } from "../control/api.js";
import { grouped } from "../format/numbers.js";
import { element, show } from "./dom.js";
import type { Layout, Place } from "./layout.js";

type StateName = keyof MapDigits;

const MAP_STATES: MapDigits = { never: "0", held: "1", holds: "2", crashed: "3" };
const STATE_NAMES: StateName[] = ["holds", "held", "never", "crashed"];
const MARGIN = 3;
const LARGEST_RADIUS = 14;
const ARROWS: Readonly<Record<string, Place | undefined>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/** The states that a node can be in. */
export type Legend = Partial<Record<StateName, string>>;

export function legendFor({ workload, tracers, takesTracers }: AnyStatus): Legend {
  const crashed = "Crashed";
  if (workload === "caches")
    return { holds: "Holds the tracer", held: "Has held it", never: "Never had it", crashed };
  return takesTracers || tracers > 0
    ? { holds: "Has learnt the tracer", never: "Has not", crashed }
    : { never: "Running", crashed };
}

/** The nodes on a canvas, which stays quick where thousands of elements would not. */
export class NetworkMap {
  selected: number | null = null;
  private readonly canvas = element<HTMLCanvasElement>("map");
  private states = "";
  /** In CSS pixels. */
  private places: Place[] = [];
  private radius = 0;

  constructor(
    private readonly shape: MapShape,
    private readonly layout: Layout,
    private readonly legend: Legend,
    private readonly onSelect: () => void,
  ) {
    const { canvas } = this;
    canvas.addEventListener("click", ({ offsetX, offsetY }) => this.select(this.nodeAt(offsetX, offsetY)));
    canvas.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.fit()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  /** One of `MAP_STATES` for each node. */
  update(states: string): void {
    if (states === this.states) return;
    this.states = states;
    this.draw();
    const entries = STATE_NAMES.filter((name) => name in this.legend).map((name) => {
      const count = states.split(MAP_STATES[name]).length - 1;
      return html`<li><i class="${name}"></i>${this.legend[name]}: <strong>${grouped(count)}</strong></li>`;
    });
    show("map-legend", entries);
  }

  private select(node: number | null): void {
    this.selected = node;
    this.draw();
    this.onSelect();
  }

  private press(event: KeyboardEvent): void {
    if (event.key === "Escape") return this.select(null);
    const arrow = ARROWS[event.key];
    if (arrow === undefined) return;
    event.preventDefault();
    const { nodes, columns } = this.shape;
    const step = arrow.x + arrow.y * (columns ?? Math.ceil(Math.sqrt(nodes)));
    this.select(this.selected === null ? 0 : (this.selected + step + nodes) % nodes);
  }

  private nodeAt(x: number, y: number): number | null {
    const distances = this.places.map((place) => Math.hypot(place.x - x, place.y - y));
    const nearest = distances.reduce((best, distance, node) => (distance < distances[best] ? node : best), 0);
    return distances[nearest] <= 1.5 * this.radius + 8 ? nearest : null;
  }

  private fit(): void {
    const { canvas } = this;
    const { places, spacing, isLattice } = this.layout;
    const side = canvas.clientWidth;
    if (side === 0) return;
    const [across, down] = (["x", "y"] as const).map((axis) => {
      const low = places.reduce((least, place) => Math.min(least, place[axis]), Infinity);
      const high = places.reduce((most, place) => Math.max(most, place[axis]), -Infinity);
      return { middle: (low + high) / 2, length: high - low + spacing };
    });
    const scale = (side - 2 * MARGIN) / Math.max(across.length, down.length);
    this.places = places.map(({ x, y }) => ({
      x: side / 2 + (x - across.middle) * scale,
      y: side / 2 + (y - down.middle) * scale,
    }));
    const room = (spacing * scale) / 2;
    this.radius = isLattice
      ? room
      : Math.min(LARGEST_RADIUS, Math.max(0.88 * room, this.layout.showsLinks ? 2.5 : 0));
    canvas.width = canvas.height = Math.round(side * devicePixelRatio);
    this.draw();
  }

  private draw(): void {
    const pen = this.canvas.getContext("2d");
    if (pen === null || this.places.length === 0) return;
    const style = getComputedStyle(this.canvas);
    const colour = (name: string): string => style.getPropertyValue(`--${name}`);
    const { places, radius, states } = this;
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (this.layout.showsLinks) this.drawLinks(pen, colour("link"));
    for (const name of STATE_NAMES.toReversed()) {
      pen.fillStyle = colour(name);
      pen.strokeStyle = colour(name === "never" ? "link" : "paper");
      places.forEach((place, node) => {
        if ((states[node] ?? MAP_STATES.never) === MAP_STATES[name]) this.drawNode(pen, place, name);
      });
    }
    if (this.selected === null) return;
    pen.strokeStyle = colour("ink");
    pen.lineWidth = 2;
    const [{ x, y }, reach] = [places[this.selected], Math.max(5, radius + 1)];
    pen.beginPath();
    pen.roundRect(x - reach, y - reach, 2 * reach, 2 * reach, this.layout.isLattice ? 2 : reach);
    pen.stroke();
  }

  private drawLinks(pen: CanvasRenderingContext2D, colour: string): void {
    const links = this.shape.links ?? [];
    pen.beginPath();
    for (const [from, to] of links) {
      pen.moveTo(this.places[from].x, this.places[from].y);
      pen.lineTo(this.places[to].x, this.places[to].y);
    }
    pen.strokeStyle = colour;
    pen.lineWidth = links.length > 500 ? 0.25 : 1;
    pen.stroke();
  }

  private drawNode(pen: CanvasRenderingContext2D, { x, y }: Place, state: StateName): void {
    const { radius } = this;
    if (this.layout.isLattice) {
      // Edges on whole device pixels keep the gaps between small cells even.
      const snap = (value: number): number => Math.round(value * devicePixelRatio) / devicePixelRatio;
      const gap = radius < 2.5 ? 0 : Math.ceil(radius / 12);
      const [left, top] = [snap(x - radius + gap / 2), snap(y - radius + gap / 2)];
      pen.fillRect(
        left,
        top,
        snap(x + radius + gap / 2) - left - gap,
        snap(y + radius + gap / 2) - top - gap,
      );
    } else {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      // Without an outline, a pale node would be lost among the links.
      pen.lineWidth = 1;
      if (state === "never" && this.layout.showsLinks) pen.stroke();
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
