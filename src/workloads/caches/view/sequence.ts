import { clipped } from "../../../base/words.js";
import { TONES, type Tone } from "../../../pages/charts/figure.js";
import { pixels } from "../../../pages/charts/marks.js";
import { svg, type Content, type Markup } from "../../../pages/charts/markup.js";
import type { Flight, Playback, StepFrame } from "../explain/frames.js";
import { itemName, markedItems, stepSentences } from "../explain/step-text.js";
import type { ItemMark, MarkedItem } from "../explain/step-text.js";

const SIZE = { row: 27, head: 46, foot: 50, times: 74, lane: 88, thread: 13, chip: 23, gap: 24 };
const LONGEST_NAME = 11;
const NOTES: Partial<Record<StepFrame["step"]["kind"], string>> = {
  ...{ timedOut: "times out", refused: "gives up", abandoned: "gives up" },
  ...{ crash: "crashes", restart: "restarts", late: "too late:", dropped: "lost:" },
};

/** The steps from `first` up to, but not including, `end`. */
export interface StepWindow {
  readonly first: number;
  readonly end: number;
  /** Highlighted. */
  readonly current?: number;
}

const toned = (tone: keyof typeof TONES, content: Content): Markup =>
  svg`<g class="tone-${tone}" color="${TONES[tone]}" fill="currentColor">${content}</g>`;

/** An item takes the tone of the first of these marks that it has. */
const MARK_TONES = Object.entries({
  gone: "predicted",
  new: "green",
  unplaced: "purple",
  sent: "observed",
}) as [ItemMark, Tone][];

/** Marks differ in shape as well as in colour. */
export function drawItem({ name, marks }: MarkedItem, x: number, y: number): Markup {
  const has = (mark: MarkedItem["marks"][number]): boolean => marks.includes(mark);
  const tone = MARK_TONES.find(([mark]) => has(mark))?.[1] ?? "neutral";
  const width = SIZE.chip - 3;
  return toned(tone, [
    svg`<title>${name}: ${marks.join(", ")}</title><rect x="${x}" y="${y - 9}" width="${width}" height="18" rx="${has("sent") ? 9 : 2}" stroke="currentColor" stroke-width="${has("gone") ? 2.5 : 1}" fill-opacity="${has("new") || has("gone") ? 0.25 : 0}"${has("unplaced") && svg` stroke-dasharray="3 2"`}/>`,
    svg`<text x="${x + width / 2}" y="${y + 4}" font-size="11" text-anchor="middle">${clipped(name, 3)}</text>`,
    has("evicted") && svg`<path d="M${x},${y + 9}l${width},-18" stroke="currentColor" stroke-opacity="0.7"/>`,
  ]);
}

/** A row of the diagram for each step, two lines for each node, and an arrow for each datagram. */
class SequenceDiagram {
  readonly width: number;
  readonly bottom: number;
  private readonly cachesAt: number;

  constructor(
    private readonly playback: Playback,
    private readonly window: StepWindow,
  ) {
    const { ids, cacheSize } = playback.recording;
    this.cachesAt = SIZE.times + ids.length * SIZE.lane + 10;
    this.width = Math.max(760, this.cachesAt + (2 * cacheSize + this.messageRoom) * SIZE.chip + 2 * SIZE.gap);
    this.bottom = SIZE.head + (window.end - window.first) * SIZE.row;
  }

  draw(): Content {
    const { frames, flights } = this.playback;
    const { first, end } = this.window;
    const shown = frames.slice(first, end);
    const crossing = flights.filter(
      (flight) => flight.start < end && (flight.end ?? flight.start + 1) >= first,
    );
    return [
      shown.map((frame) => this.row(frame)),
      this.threads(),
      shown.map((frame) => this.activity(frame)),
      crossing.map((flight) => this.arrow(flight)),
      this.legend(),
    ];
  }

  private get messageRoom(): number {
    return Math.max(3, ...this.playback.flights.map(({ items }) => items.length));
  }

  private x(node: number, thread: "active" | "passive"): number {
    return SIZE.times + (node + 0.5) * SIZE.lane + (thread === "active" ? -SIZE.thread : SIZE.thread);
  }

  private y(index: number): number {
    return SIZE.head + (index - this.window.first + 0.5) * SIZE.row;
  }

  private columns(): number[] {
    const { cacheSize } = this.playback.recording;
    const message = this.cachesAt + cacheSize * SIZE.chip + SIZE.gap;
    return [this.cachesAt, message, message + this.messageRoom * SIZE.chip + SIZE.gap];
  }

  private threads(): Content {
    const titles = ["cache before", "message", "cache after"];
    return [
      this.playback.recording.ids.map((id, node) => {
        const [active, passive] = [this.x(node, "active"), this.x(node, "passive")];
        return svg`<text x="${(active + passive) / 2}" y="17" text-anchor="middle" font-weight="bold">${clipped(/^\d+$/.test(id) ? `node ${id}` : id, LONGEST_NAME)}</text><text x="${active + 8}" y="36" font-size="10" text-anchor="end">active</text><text x="${passive - 8}" y="36" font-size="10">passive</text><path d="M${active},${SIZE.head - 4}V${this.bottom}" stroke="currentColor" stroke-opacity="0.35"/><path d="M${passive},${SIZE.head - 4}V${this.bottom}" stroke="currentColor" stroke-opacity="0.35" stroke-dasharray="2 3"/>`;
      }),
      this.columns().map((x, column) => svg`<text x="${x}" y="36" font-size="11">${titles[column]}</text>`),
      svg`<text x="26" y="36" font-size="10" text-anchor="end">step</text><text x="${SIZE.times - 8}" y="36" font-size="10" text-anchor="end">round</text>`,
    ];
  }

  private row(frame: StepFrame): Markup {
    const { index, step } = frame;
    const y = this.y(index);
    const { before, message, after } = markedItems(this.playback.recording, frame);
    const note = NOTES[step.kind];
    const isChanged = step.before.join() !== step.after.join();
    const showsAfter = isChanged || step.received !== undefined;
    const rows = [note === undefined ? before : [], message, showsAfter ? after : []];
    const opacity = index === this.window.current ? 0.16 : index % 2 === 0 ? 0.04 : 0;
    return svg`<g data-step="${index}"><title>${stepSentences(this.playback.recording, frame)}</title><rect y="${y - SIZE.row / 2}" width="${this.width}" height="${SIZE.row}" fill-opacity="${opacity}"/><text x="26" y="${y + 4}" font-size="11" text-anchor="end">${index + 1}</text><text x="${SIZE.times - 8}" y="${y + 4}" font-size="11" text-anchor="end">${step.time.toFixed(2)}</text>${
      note !== undefined &&
      svg`<text x="${this.cachesAt}" y="${y + 4}" font-style="italic">${step.dropped?.message} ${note}</text>`
    }${this.columns().map((x, column) => rows[column].map((item, place) => drawItem(item, x + place * SIZE.chip, y)))}</g>`;
  }

  /** Bars for the threads that wait or are down, and a dot for the one that acts. */
  private activity({ index, step, waitingSince, down }: StepFrame): Content {
    const y = this.y(index);
    const earlier = index === 0 ? null : this.playback.frames[index - 1];
    const bars = waitingSince.map((since, node) => {
      const [from, to] = [
        typeof earlier?.waitingSince[node] === "number" ? y - SIZE.row / 2 : y,
        since === null ? y : y + SIZE.row / 2,
      ];
      const x = this.x(node, "active");
      return [
        from < to &&
          toned(
            "gold",
            svg`<rect x="${x - 3.5}" y="${from}" width="7" height="${to - from}" fill-opacity="0.7"/>`,
          ),
        down[node] &&
          svg`<rect x="${x - 5}" y="${y - SIZE.row / 2}" width="${2 * SIZE.thread + 10}" height="${SIZE.row}" fill-opacity="0.25"/>`,
      ];
    });
    const thread = step.kind === "serve" || step.kind === "declined" ? "passive" : "active";
    return [
      bars,
      step.kind !== "dropped" && svg`<circle cx="${this.x(step.node, thread)}" cy="${y}" r="3.5"/>`,
    ];
  }

  private arrow({ kind, from, to, items, start, end, isLost }: Flight): Markup {
    const isRequest = kind === "request";
    const [x0, y0] = [this.x(from, isRequest ? "active" : "passive"), this.y(start)];
    const target = this.x(to, isRequest ? "passive" : "active");
    const [x1, y1] = [isLost || end === null ? x0 + 0.6 * (target - x0) : target, this.y(end ?? start + 1)];
    // The part of it that lies within the window, as shares of its length.
    const [low, high] = [
      Math.max(0, (SIZE.head - y0) / (y1 - y0)),
      Math.min(1, (this.bottom - y0) / (y1 - y0)),
    ];
    const at = (share: number): number[] => [pixels(x0 + share * (x1 - x0)), pixels(y0 + share * (y1 - y0))];
    const degrees = pixels((180 * Math.atan2(y1 - y0, x1 - x0)) / Math.PI);
    const tip = isLost
      ? svg`<path d="M${pixels(x1 - 5)},${y1 - 5}l10,10m0,-10l-10,10" stroke="currentColor" stroke-width="2.5"/>`
      : svg`<path d="M-3,0l-9,-4v8z" transform="translate(${pixels(x1)},${y1}) rotate(${degrees})"/>`;
    const label =
      kind === "busy"
        ? "busy"
        : clipped(items.map((item) => itemName(this.playback.recording, item)).join(" "), 14);
    const [labelX, labelY] = at(Math.min(0.5, 34 / Math.hypot(x1 - x0, y1 - y0)));
    return toned(isLost ? "predicted" : isRequest ? "observed" : "green", [
      svg`<path d="M${at(low).join()}L${at(high).join()}" stroke="currentColor" stroke-width="1.4"${!isRequest && svg` stroke-dasharray="6 3"`}/>`,
      high === 1 && end !== null && tip,
      low === 0 &&
        svg`<text x="${labelX}" y="${Math.min(labelY, y0 + 8) - 6}" font-size="11" text-anchor="middle" class="halo" stroke="#fff" stroke-width="3" paint-order="stroke">${label}</text>`,
    ]);
  }

  private legend(): Content {
    const [upper, lower] = [this.bottom + 15, this.bottom + 37];
    const label = (x: number, y: number, text: string): Markup =>
      svg`<text x="${x}" y="${y + 4}" font-size="11">${text}</text>`;
    const marks = ["kept", "sent", "new", "evicted", "unplaced", "gone"] as const;
    return [
      toned("observed", svg`<path d="M10,${upper}h26" stroke="currentColor" stroke-width="1.4"/>`),
      toned(
        "green",
        svg`<path d="M105,${upper}h26" stroke="currentColor" stroke-width="1.4" stroke-dasharray="6 3"/>`,
      ),
      toned(
        "predicted",
        svg`<path d="M208,${upper - 5}l10,10m0,-10l-10,10" stroke="currentColor" stroke-width="2.5"/>`,
      ),
      toned("gold", svg`<rect x="305" y="${upper - 8}" width="7" height="16" fill-opacity="0.7"/>`),
      ["request", "reply", "lost", "waits for a reply"].map((text, place) =>
        label(42 + 95 * place, upper, text),
      ),
      marks.map((mark, place) => [
        drawItem({ name: "", marks: [mark] }, 13 + 95 * place, lower),
        label(42 + 95 * place, lower, mark === "gone" ? "gone for good" : mark),
      ]),
    ];
  }
}

/** An SVG element that stands alone as a file, and follows the colours of a page that holds it. */
export function drawSequence(playback: Playback, window: StepWindow): Markup {
  const diagram = new SequenceDiagram(playback, window);
  const [width, height] = [diagram.width, diagram.bottom + SIZE.foot];
  return svg`<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="12" color="#39424e" fill="currentColor"><title>Steps ${window.first + 1} to ${window.end}</title><rect class="paper" width="${width}" height="${height}" fill="#fff"/>${diagram.draw()}</svg>`;
}
