import { grouped } from "../../base/words.js";
import { MAP_STATES } from "../../engine/node-view.js";
import type { MapAnswer, MapShape } from "../../results/api-answers.js";
import { html, type Markup } from "../charts/markup.js";
import type { Legend } from "../view.js";
import { element, show } from "./dom.js";
import type { Layout, Place } from "./layout.js";
import { MapPainter, sideColour, STATE_NAMES } from "./map-painter.js";
import { Picker } from "./picking.js";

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
  private readonly picker: Picker;

  constructor(
    readonly shape: MapShape,
    private readonly layout: Layout,
    private readonly onSelect: () => void,
  ) {
    const { canvas } = this;
    this.picker = new Picker(canvas, shape.ids, () => this.places, {
      onChange: () => this.draw(),
      onClick: ({ x, y }, isPicking) => {
        const node = this.nodeAt(x, y);
        if (!isPicking) this.select(node);
        else if (node !== null) this.picker.toggle(node);
      },
    });
    element("pick-node").addEventListener("click", () => this.pickSelected());
    canvas.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.fit()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  update({ tracer, states, paused, sides }: MapAnswer, legend: Legend): void {
    const isSame =
      String([states, paused, "|", sides]) === String([this.states, this.paused, "|", this.sides]);
    [this.states, this.paused, this.sides] = [states, paused, sides];
    if (!isSame) this.draw();
    const entry = (kind: string, words: string, count: number): Markup =>
      html`<li><i class="${kind}"></i>${words}: <strong>${grouped(count)}</strong></li>`;
    const ofStates = STATE_NAMES.flatMap((name) => {
      const words = legend[name]?.replace("the tracer", `tracer ${tracer}`);
      return words === undefined ? [] : entry(name, words, states.split(MAP_STATES[name]).length - 1);
    });
    const ofSides = [...new Set(sides)]
      .sort((a, b) => a - b)
      .slice(0, MOST_PARTS_LISTED)
      .map((side) =>
        entry(
          `side ${sideColour(side)}`,
          side === 0 ? "The rest" : "Cut off",
          sides?.filter((each) => each === side).length ?? 0,
        ),
      );
    show("map-legend", [ofStates, paused.length > 0 && entry("paused", "Paused", paused.length), ofSides]);
  }

  /** Takes a tracer's holders off the map, so that they do not pass for another's. */
  clear(reason: string): void {
    this.states = "";
    this.draw();
    show("map-legend", html`<li>${reason}</li>`);
  }

  select(node: number | null): void {
    this.selected = node;
    this.draw();
    this.onSelect();
  }

  private pickSelected(): void {
    if (this.selected !== null) this.picker.toggle(this.selected);
  }

  private press(event: KeyboardEvent): void {
    if (event.key === "Escape") return this.select(null);
    if (event.key === "Enter") return this.pickSelected();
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
    const { picked, line } = this.picker;
    const scene = { shape, layout, places, radius, selected, states, paused, sides, picked, line };
    if (pen !== null && places.length > 0) new MapPainter(pen, scene).paint();
  }
}
