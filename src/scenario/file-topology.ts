import { resolve } from "node:path";
import type * as z from "zod";
import { InputError, quoted } from "../base/errors.js";
import { choice, field, flag, readChoice, readWholeNumber, text } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { splitUnit, tidy } from "../base/units.js";
import { grouped } from "../base/words.js";
import { DELAY_UNITS, LOSS_UNITS } from "../topology/files/cells.js";
import { FORMATS, type FileOptions } from "../topology/files/formats.js";
import { FIBRE_KM_PER_S, FROM_DISTANCE } from "../topology/files/link-values.js";
import { separatorOf, SEPARATORS } from "../topology/files/rows.js";
import { readTopologyFile, type TopologyFile } from "../topology/files/topology-file.js";
import { detourNotices, ROUTINGS, type Routing } from "../topology/routes.js";
import { SpreadTopology } from "../topology/spread.js";

const separator = field((value) => separatorOf(value) ?? readChoice(value, SEPARATORS), {
  enum: [...SEPARATORS, "\t", ";", ",", "|", " "],
});

const COLUMN_SCHEMA = { anyOf: [{ type: "string" }, { type: "integer", minimum: 1 }] };

function readColumn(value: unknown): string | number {
  if (typeof value === "number") return readWholeNumber(value, 1, LIMITS.rowLength);
  if (typeof value === "string" && value.trim() !== "") return value;
  throw new InputError(`${quoted(value)} is not a column. Give its name, or its number from 1.`);
}

function valueSource(quantity: string): z.ZodType<string | number, string | number> {
  return field((value) => {
    if (!/^(?:0|[\d.,]+\s*(?:[num]?s|%)|\d*[.,]\d+)$/.test(String(value))) return readColumn(value);
    throw new InputError(
      `${quoted(value)} is a value, and this key names a column or an attribute of the file. For one ${quantity} on all links, set faults.${quantity}.`,
    );
  }, COLUMN_SCHEMA);
}

const KM_PER_S = new Map(Object.entries({ kmpers: 1, kmperms: 1000, mpers: 0.001, c: 299_792.458 }));

const speed = field<`${number}km/s`, `${number}${"km/s" | "km/ms" | "c"}`>(
  (value) => {
    const { amount = 0, unit = "" } = splitUnit(String(value).replace("/", "per")) ?? {};
    const kmPerS = tidy(amount * (KM_PER_S.get(unit) ?? 0));
    if (kmPerS > 0) return `${kmPerS}km/s`;
    throw new InputError(`${quoted(value)} is not a speed. Write it as 200000km/s, 200km/ms or 0.67c.`);
  },
  { type: "string", pattern: "(m/m?s|c)$" },
);

/** The keys of `topology` that go with a file. */
export const FILE_KEYS = {
  file: text.optional(),
  format: choice(FORMATS).optional(),
  directed: flag.optional(),
  separator: separator.optional(),
  header: flag.optional(),
  source: field(readColumn, COLUMN_SCHEMA).optional(),
  target: field(readColumn, COLUMN_SCHEMA).optional(),
  delay: valueSource("delay").optional(),
  loss: valueSource("loss").optional(),
  delayUnit: choice(DELAY_UNITS).optional(),
  lossUnit: choice(LOSS_UNITS).optional(),
  roundTrip: flag.optional(),
  speed: speed.optional(),
  spread: flag.optional(),
  routing: choice(ROUTINGS).optional(),
};

type FileSetting = FileOptions & { readonly routing?: Routing };

function checkKeys(given: FileSetting): void {
  const { source, target, header, delay, loss } = given;
  if ((source === undefined) !== (target === undefined))
    throw new InputError("topology: has only one of source and target. Give both columns.");

  if (header === false && [source, target].some((column) => typeof column === "string"))
    throw new InputError(
      "topology.header: with no header, columns have no names. Give source and target as numbers.",
    );

  const readsDelay = delay !== undefined && delay !== FROM_DISTANCE;
  const needs = [
    ["delayUnit", readsDelay, "delay to a column, an attribute or cells"],
    ["lossUnit", loss !== undefined, "loss"],
    [
      "roundTrip",
      readsDelay || loss !== undefined,
      "delay or topology.loss to a column, an attribute or cells",
    ],
    ["routing", delay !== undefined || loss !== undefined, "delay or topology.loss"],
    ["speed", delay === FROM_DISTANCE, `delay: ${FROM_DISTANCE}`],
  ] as const;
  for (const [key, isUsed, remedy] of needs)
    if (given[key] !== undefined && !isUsed)
      throw new InputError(`topology.${key}: nothing here uses it. Remove it, or set topology.${remedy}.`);
}

interface FileContext {
  readonly nodes: number | undefined;
  readonly folder: string;
  readonly mostDelayMs?: number;
}

/** `defaults` has what the setting needs to be opened again from anywhere. */
export function openFile(
  given: FileSetting,
  file: string,
  { nodes, folder, mostDelayMs }: FileContext,
): TopologyFile & { defaults: { file: string; speed?: FileOptions["speed"] } } {
  checkKeys(given);
  if (given.spread === true && nodes === undefined)
    throw new InputError("topology.spread: it shares out nodes among the file's sites. Set nodes too.");
  const path = resolve(folder, file);
  const found = readTopologyFile(path, { ...given, mostDelayMs });
  // Measured matrices are full of detours that nobody means to take, so only Shadow's own formats get the notice.
  const mayBeShadows = /ml$/.test(found.reading.format) && given.delay !== FROM_DISTANCE;
  const ofRoutes =
    found.links && mayBeShadows && given.routing === undefined
      ? detourNotices(found.topology, found.links)
      : [];
  const read = { ...found, notices: [...found.notices, ...ofRoutes] };
  const sites = read.topology.nodes;
  const speed =
    given.delay === FROM_DISTANCE ? { speed: given.speed ?? (`${FIBRE_KM_PER_S}km/s` as const) } : {};
  const defaults = { file: path, ...speed };
  if (nodes === undefined || nodes === sites) return { ...read, defaults };
  if (nodes > sites && given.spread === true)
    return { ...read, topology: new SpreadTopology(nodes, read.topology), defaults };
  const remedy =
    nodes > sites
      ? "Remove nodes, or set topology.spread: true to put several at each site."
      : given.spread === true
        ? "Use at least one for each site."
        : "Remove nodes: a file gives its own.";
  throw new InputError(
    `nodes: ${grouped(nodes)} are asked for, but ${file} has ${grouped(sites)}. ${remedy}`,
  );
}
