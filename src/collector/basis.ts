// Some figures are taken over what was seen, which may be less than all. A basis says of how many.
import * as z from "zod";
import { grouped, significant } from "../base/words.js";

const measured = z.number().nullable();

const basisSchema = z.object({
  kind: z.enum([
    "born",
    "taken",
    "reached",
    "survived",
    "ready",
    "reported",
    "current",
    "reportedInTrial",
    "comparable",
    "printed",
    "attributed",
    "noticed",
    "witnessed",
    "stable",
    "answered",
  ]),
  seen: z.int().describe("In all trials."),
  of: z.int(),
  summedOver: z
    .int()
    .optional()
    .describe("The tracers, crashes or trials for each of which the nodes count."),
  ageMs: z.number().optional().describe("Of the oldest value that a program reported."),
  ifNever: z
    .object({ median: measured, p95: measured, max: measured })
    .optional()
    .describe("The times, with the unseen counted as endless. Null is endless."),
});
export type Basis = z.output<typeof basisSchema>;

/** By the dotted name of a field, or of a group of fields. */
export const basesSchema = z.record(z.string(), z.array(basisSchema));
export type Bases = z.output<typeof basesSchema>;

/** Each follows "3 of 4". */
const WORDS: Record<Basis["kind"], string> = {
  born: "tracers born",
  taken: "insertions succeeded",
  reached: "nodes reached",
  survived: "tracers survived",
  ready: "nodes ready",
  reported: "nodes reported it",
  current: "nodes kept it up to date",
  reportedInTrial: "trials had a value",
  comparable: "trials had two values to compare",
  printed: "trials had any output",
  attributed: "events named a node",
  noticed: "crashes noticed",
  witnessed: "nodes noticed",
  stable: "values reached every node",
  answered: "reads were answered",
};

/** What `summedOver` counts, for the kinds that count nodes. */
const SUMMED_OVER: Partial<Record<Basis["kind"], string>> = {
  reached: "tracers",
  witnessed: "crashes",
  ready: "trials",
  reported: "trials",
  current: "trials",
};

/** The figure needs these words even if all were seen. */
const ALWAYS_TOLD: readonly Basis["kind"][] = ["reached", "survived", "reported", "noticed", "witnessed"];

export const isPartial = ({ seen, of }: Basis): boolean => seen < of;

/** Those that a table of figures gives. It leaves out what is complete, but for the number of crashes behind a time. */
export const worthTelling = (bases: readonly Basis[]): Basis[] =>
  bases.filter((basis) => isPartial(basis) || basis.kind === "noticed" || basis.ageMs !== undefined);

/** Several lists of bases as one. */
export function joinBases(...parts: readonly Bases[]): Bases {
  const all = new Map<string, Basis[]>();
  for (const [field, bases] of parts.flatMap((part) => Object.entries(part))) {
    const told = bases.filter(
      (basis) => isPartial(basis) || (basis.of > 0 && ALWAYS_TOLD.includes(basis.kind)),
    );
    if (told.length > 0) all.set(field, [...(all.get(field) ?? []), ...told]);
  }
  return Object.fromEntries(all);
}

/** The bases of the field that these keys lead to: its own, and those of the groups that it is in. */
export function basesOf(bases: Bases, keys: readonly string[]): Basis[] {
  return keys.flatMap((_, index) => {
    const field = keys.slice(0, index + 1).join(".");
    return Object.hasOwn(bases, field) ? bases[field] : [];
  });
}

/** `1 of 2 crashes noticed`. */
export function basisInWords({ kind, seen, of, summedOver = 1, ageMs }: Basis): string {
  const sum = summedOver > 1 ? `, summed over ${grouped(summedOver)} ${SUMMED_OVER[kind]}` : "";
  const age =
    ageMs === undefined
      ? ""
      : `, ${seen > 1 ? "up to " : ""}${significant(Math.round(ageMs / 100) / 10)} s ago`;
  return `${grouped(seen)} of ${grouped(of)} ${WORDS[kind]}${sum}${age}`;
}

/** Empty for a figure with no basis. */
export const basesInWords = (bases: readonly Basis[]): string => bases.map(basisInWords).join("; ");
