import type { MapShape } from "../../results/api-answers.js";
import { element } from "./dom.js";
import type { Place } from "./layout.js";

export type CutLine = readonly [from: Place, to: Place];

/** A shorter drag is a click. */
const SHORTEST_LINE = 20;

/** A set of nodes as the API reads it: ranges of numbers, or a list of ids. `nodes` are in ascending order. */
function setText(nodes: readonly number[], ids: MapShape["ids"]): string {
  if (ids !== null && nodes.length > 0) return JSON.stringify(nodes.map((node) => ids[node]));
  const firsts = nodes.filter((node, index) => nodes[index - 1] !== node - 1);
  const lasts = nodes.filter((node, index) => nodes[index + 1] !== node + 1);
  return firsts.map((first, run) => (first === lasts[run] ? first : `${first}-${lasts[run]}`)).join(",");
}

/** Fills the controls' field of nodes from the map: with one side of a line, with a half, or node by node. */
export class Picker {
  picked = new Set<number>();
  /** The line that is being dragged. */
  line: CutLine | null = null;
  private readonly field = element<HTMLInputElement>("nodes");

  constructor(
    canvas: HTMLCanvasElement,
    private readonly ids: MapShape["ids"],
    private readonly places: () => readonly Place[],
    private readonly listener: { onChange(): void; onClick(place: Place, isPicking: boolean): void },
  ) {
    let start: Place | null = null;
    const placeOf = ({ offsetX, offsetY }: PointerEvent): Place => ({ x: offsetX, y: offsetY });
    const setLine = (line: CutLine | null): void => {
      this.line = line;
      listener.onChange();
    };
    canvas.addEventListener("pointerdown", (event) => {
      start = placeOf(event);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      const end = placeOf(event);
      if (start !== null && Math.hypot(end.x - start.x, end.y - start.y) >= SHORTEST_LINE)
        setLine([start, end]);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (this.line !== null) this.cut(this.line);
      else if (start !== null) listener.onClick(placeOf(event), event.shiftKey);
    });
    canvas.addEventListener("lostpointercapture", () => setLine((start = null)));
    for (const [id, axis] of [
      ["pick-left", "x"],
      ["pick-top", "y"],
    ] as const)
      element(id).addEventListener("click", () => this.pickHalf(axis));
    const forget = (): void => {
      this.picked = new Set();
      listener.onChange();
    };
    // After a button has acted, the marks would hide what it did. The field keeps the nodes.
    this.field.addEventListener("input", forget);
    for (const button of element("node-actions").querySelectorAll("button"))
      button.addEventListener("click", forget);
  }

  toggle(node: number): void {
    if (!this.picked.delete(node)) this.picked.add(node);
    this.pick([...this.picked]);
  }

  private pickHalf(axis: keyof Place): void {
    const places = this.places();
    const middle = places.map((place) => place[axis]).sort((a, b) => a - b)[places.length >> 1];
    this.pick([...places.keys()].filter((node) => places[node][axis] < middle));
  }

  /** Picks the side with fewer nodes. */
  private cut([from, to]: CutLine): void {
    const sides: [number[], number[]] = [[], []];
    this.places().forEach(({ x, y }, node) =>
      sides[Number((to.x - from.x) * (y - from.y) < (to.y - from.y) * (x - from.x))].push(node),
    );
    this.pick(sides[Number(sides[1].length < sides[0].length)]);
  }

  private pick(nodes: readonly number[]): void {
    if (this.field.matches(":disabled")) return this.picked.clear();
    this.picked = new Set(nodes);
    this.field.value = setText(
      nodes.toSorted((a, b) => a - b),
      this.ids,
    );
    this.listener.onChange();
  }
}
