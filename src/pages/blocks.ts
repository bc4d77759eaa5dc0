// What a measurement has to show, in a form that a terminal and a page can both draw.
import type { Figure } from "./charts/figure.js";

/** A figure of a run. Its note says what it is taken over. */
export type Fact = readonly [title: string, value: string, note?: string];

/** A page sets a `faint` text in grey, and a `wrong` one in the colour of a disagreement. */
export type Span = string | { readonly text: string; readonly tone: "faint" | "wrong" };
export type TableCell = Span | readonly Span[];

/** The first cell of each row heads it. */
export interface Table {
  readonly caption?: string;
  readonly headings: readonly string[];
  readonly rows: readonly (readonly TableCell[])[];
  /** Its cells are words. Otherwise they are figures, and set flush right. */
  readonly hasWords?: boolean;
}

/** Two curves, for a terminal. */
export interface PlotSeries {
  readonly title: string;
  /** The labels at the two ends of the horizontal axis. */
  readonly ends: readonly [string, string];
  readonly observed: readonly number[];
  readonly predicted: readonly number[];
}

/** A page draws `figures`, and a terminal draws `plots` in their place. */
export type Block = (
  | { readonly kind: "facts"; readonly facts: readonly Fact[] }
  | ({ readonly kind: "table" } & Table)
  | { readonly kind: "figures"; readonly make: () => Figure[] }
  | { readonly kind: "plots"; readonly plots: readonly PlotSeries[]; readonly legend?: string }
  | { readonly kind: "note"; readonly text: string }
) & {
  /** Its claim on the summary that fits a screen, where 1 comes first. Without one, it is not in that summary. */
  readonly priority?: number;
};

export type BlockOf<Kind extends Block["kind"]> = Extract<Block, { kind: Kind }>;

export interface Section {
  /** Sections with the same title are drawn as one, in the place of the first. */
  readonly title: string;
  readonly blocks: readonly Block[];
  /** The default is both. */
  readonly only?: "page" | "terminal";
}

/** The titles that several measurements share. */
export const FIGURES_TITLE = "Figures";
export const COURSE_TITLE = "Course of the run";

export const sectionOf = (title: string, ...blocks: (Block | false)[]): Section => ({
  title,
  blocks: blocks.filter((block) => block !== false),
});

/** These give false for a block that would be empty. */
export function facts(all: readonly (Fact | false)[], priority?: number): Block | false {
  const given = all.filter((fact) => fact !== false);
  return given.length > 0 && { kind: "facts", facts: given, priority };
}

export const tableOf = (table: Table, priority?: number): Block | false =>
  table.rows.length > 0 && { kind: "table", ...table, priority };

export const note = (text: string | false | null, priority?: number): Block | false =>
  typeof text === "string" && { kind: "note", text, priority };

export const plots = (all: readonly PlotSeries[], legend?: string, priority?: number): Block | false =>
  all.length > 0 && { kind: "plots", plots: all, legend, priority };

/** A long run's figures take time to make, so only a page that draws them does that. */
export const figures = (make: () => Figure[]): Block => ({ kind: "figures", make });

export const blocksOf = <Kind extends Block["kind"]>(blocks: readonly Block[], kind: Kind): BlockOf<Kind>[] =>
  blocks.filter((block): block is BlockOf<Kind> => block.kind === kind);

/** The sections that `medium` shows, with those of one title joined. */
export function sectionsFor(medium: "page" | "terminal", sections: readonly Section[]): Section[] {
  const byTitle = new Map<string, Block[]>();
  for (const { title, blocks, only = medium } of sections)
    if (only === medium) byTitle.set(title, [...(byTitle.get(title) ?? []), ...blocks]);
  return [...byTitle].flatMap(([title, blocks]) => (blocks.length === 0 ? [] : { title, blocks }));
}

export const figuresIn = (sections: readonly Section[]): Figure[] =>
  sections.flatMap(({ blocks }) => blocksOf(blocks, "figures").flatMap(({ make }) => make()));
