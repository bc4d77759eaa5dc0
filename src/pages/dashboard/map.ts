import { grouped } from "../../base/words.js";
import { MAP_STATES } from "../../engine/node-view.js";
import type { MapAnswer, MapShape } from "../../results/api-answers.js";
import { html } from "../charts/markup.js";
import type { Legend } from "../view.js";
import { element, show } from "./dom.js";
import type { Layout, Place } from "./layout.js";
import { MapPainter, sideColour, STATE_NAMES } from "./map-painter.js";

const MOST_PARTS_LISTED = 6;
const MARGIN = 3;
const LARGEST_RADIUS = 14;
const ARROWS: Readonly<Record<string, Place | undefined>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/** The nodes on a canvas, which stays quick where thousands of elements would not. */
export class NetworkMap {
  selected: number | null = null;
  private readonly canvas = element<HTMLCanvasElement>("map");
  private states = "";
  private paused: number[] = [];
  private sides: MapAnswer["sides"] = null;
  /** The nodes' places, in CSS pixels. */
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

  update({ states, paused, sides }: MapAnswer): void {
    if (String([states, paused, "|", sides]) === String([this.states, this.paused, "|", this.sides])) return;
    [this.states, this.paused, this.sides] = [states, paused, sides];
    this.draw();
    const entries = STATE_NAMES.filter((name) => name in this.legend).map((name) => {
      const count = states.split(MAP_STATES[name]).length - 1;
      return html`<li><i class="${name}"></i>${this.legend[name]}: <strong>${grouped(count)}</strong></li>`;
    });
    const parts = [...new Set(sides)]
      .filter((side) => side > 0)
      .slice(0, MOST_PARTS_LISTED)
      .map((side) => {
        const count = sides?.filter((each) => each === side).length;
        return html`<li>
          <i class="side ${sideColour(side)}"></i>Cut off: <strong>${grouped(count)}</strong>
        </li>`;
      });
    const ofPaused =
      paused.length > 0 &&
      html`<li><i class="paused"></i>Paused: <strong>${grouped(paused.length)}</strong></li>`;
    show("map-legend", [entries, ofPaused, parts]);
  }

  select(node: number | null): void {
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
    const { shape, layout, places, radius, selected, states, paused, sides } = this;
    if (pen !== null && places.length > 0)
      new MapPainter(pen, { shape, layout, places, radius, selected, states, paused, sides }).paint();
  }
}
