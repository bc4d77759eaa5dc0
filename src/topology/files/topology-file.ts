import { basename } from "node:path";
import { decodeText, readFileBytes } from "../../base/decode.js";
import { within } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { oneLine } from "../../base/words.js";
import type { SiteLinks } from "../link-table.js";
import type { Topology } from "../topology.js";
import { formatOf, readAs, type FileOptions } from "./formats.js";
import { GraphBuilder } from "./graph-builder.js";
import { FIBRE_KM_PER_S, FROM_DISTANCE } from "./link-values.js";
import { valuesOver, type FileReading } from "./reading.js";

export interface TopologyFile {
  readonly topology: Topology;
  /** Null unless the options ask for delay or loss. */
  readonly links: SiteLinks | null;
  readonly reading: FileReading;
  readonly notices: readonly string[];
}

export function readTopologyFile(path: string, options: FileOptions): TopologyFile {
  const bytes = within(path, () => readFileBytes(path, LIMITS.topologyBytes));
  return parseTopology(bytes, path, options);
}

/** `path` leads messages, and its extension tells the format where the contents do not. */
export function parseTopology(bytes: Buffer, path: string, options: FileOptions = {}): TopologyFile {
  return within(path, () => {
    const { text, assumedWindows1252 } = decodeText(bytes);
    const format = options.format ?? formatOf(text, path, options);
    const graph = new GraphBuilder(options);
    readAs(format, text, graph, options);
    const { topology, links, isDirected } = graph.build();
    if (assumedWindows1252)
      graph.notices.push("not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.");

    const valuesOf = (quantity: "delay" | "loss"): FileReading["loss"] => {
      const asked = options[quantity];
      if (links === null || asked === undefined) return null;
      const source = `${graph.values.names[quantity] ?? asked}${options.roundTrip === true ? " (round trips)" : ""}`;
      const from =
        asked === FROM_DISTANCE ? `distance at ${options.speed ?? `${FIBRE_KM_PER_S}km/s`}` : source;
      return valuesOver(topology, links, quantity === "delay" ? links.delaysMs : links.losses, from);
    };
    const name = oneLine(basename(path));
    const reading = {
      name,
      format,
      columns: graph.columns,
      nodes: topology.nodes,
      edges: topology.links / (isDirected ? 1 : 2),
      directed: isDirected,
      delayMs: valuesOf("delay"),
      loss: valuesOf("loss"),
    };
    return { topology, links, reading, notices: graph.notices.map((notice) => `${name}: ${notice}`) };
  });
}
