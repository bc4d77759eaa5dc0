import * as z from "zod";
import { counted, percent } from "../../base/words.js";
import { entryOf, type SiteLinks } from "../link-table.js";
import type { Topology } from "../topology.js";

const valuesSchema = z
  .object({ from: z.string(), min: z.number(), mean: z.number(), max: z.number() })
  .nullable();

/** What was read from a topology file. */
export const readingSchema = z.object({
  name: z.string(),
  format: z.string(),
  columns: z.object({ source: z.string(), target: z.string() }).nullable(),
  nodes: z.int(),
  edges: z.int(),
  directed: z.boolean(),
  delayMs: valuesSchema,
  loss: valuesSchema,
});
export type FileReading = z.output<typeof readingSchema>;

/** The values over the links between sites, or within the site if there is only one. */
export function valuesOver(
  sites: Topology,
  links: SiteLinks,
  values: Float64Array,
  from: string,
): FileReading["loss"] {
  if (sites.links === 0) return { from, min: values[0], mean: values[0], max: values[0] };
  let [min, max, total] = [Infinity, 0, 0];
  for (let site = 0; site < sites.nodes; site++)
    for (let index = 0; index < sites.degree(site); index++) {
      const value = values[entryOf(links, site, sites.neighbour(site, index))];
      min = Math.min(min, value);
      max = Math.max(max, value);
      total += value;
    }

  return { from, min, mean: total / sites.links, max };
}

/** `nodes` is the run's number, which may be spread over the file's. */
export function readingSentence(reading: FileReading, nodes: number): string {
  const { name, format, columns, edges, directed, delayMs, loss } = reading;
  const range = (noun: string, values: FileReading["loss"], shown: (value: number) => string): string[] => {
    if (values === null) return [];
    const [min, mean, max] = [values.min, values.mean, values.max].map(shown);
    return [`One-way ${noun} from ${values.from}: ${min === max ? min : `${min} to ${max}, mean ${mean}`}.`];
  };
  const ends = columns === null ? "" : `, edges from ${columns.source} to ${columns.target}`;
  return [
    `Read ${name} as ${format}${ends}: ${counted(reading.nodes, "node")}, ${counted(edges, directed ? "directed edge" : "edge")}.`,
    ...range("delay", delayMs, (value) => `${Number(value.toPrecision(4))} ms`),
    ...range("loss", loss, (value) => percent(value, 4)),
    ...(nodes === reading.nodes
      ? []
      : [`${counted(nodes, "node")} are spread over ${counted(reading.nodes, "site")}.`]),
  ].join(" ");
}
