import { LinkTable } from "#src/topology/link-table.js";

export function neighboursOf(topology, node) {
  return Array.from({ length: topology.degree(node) }, (_, index) => topology.neighbour(node, index));
}

export function degreesOf(topology) {
  return Array.from({ length: topology.nodes }, (_, node) => topology.degree(node));
}

/** Every directed link as `source>target`, by id and sorted. */
export function linksOf(topology) {
  return degreesOf(topology)
    .flatMap((_, node) =>
      neighboursOf(topology, node).map((other) => `${topology.idOf(node)}>${topology.idOf(other)}`),
    )
    .sort();
}

/** No self-loops, no parallel links, and a link back for every link. */
export function isSimpleAndUndirected(topology) {
  const links = new Set(linksOf(topology));
  const hasWayBack = (link) => {
    const [source, target] = link.split(">");
    return source !== target && links.has(`${target}>${source}`);
  };
  return links.size === topology.links && [...links].every(hasWayBack);
}

/** The `delaysMs` or `losses` of each link of a file that was read, by `source>target`. */
export function valuesOf({ topology, links }, quantity) {
  const table = new LinkTable(topology, links);
  const entries = degreesOf(topology).flatMap((_, node) =>
    neighboursOf(topology, node).map((other) => [
      `${topology.idOf(node)}>${topology.idOf(other)}`,
      links[quantity][table.entry(node, other)],
    ]),
  );
  return Object.fromEntries(entries);
}
