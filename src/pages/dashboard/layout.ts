import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import type { MapShape } from "../../results/api-answers.js";
import { pause } from "./dom.js";

export interface Place {
  readonly x: number;
  readonly y: number;
}

export interface Layout {
  readonly places: readonly Place[];
  /** The room that one node has, in the units of the places. */
  readonly spacing: number;
  readonly isLattice: boolean;
  readonly showsLinks: boolean;
}

const MOST_ON_A_CIRCLE = 60;
/** Laying out more would take seconds of a processor that the cluster may need. */
const MOST_BY_FORCE = 1000;
const FORCE_STEPS = 200;
const LINK_LENGTH = 30;

const placesOf = (nodes: number, placeOf: (node: number) => Place): Place[] =>
  Array.from({ length: nodes }, (_, node) => placeOf(node));

const polar = (radius: number, angle: number): Place => ({
  x: radius * Math.sin(angle),
  y: -radius * Math.cos(angle),
});

function lattice(nodes: number, columns: number): Layout {
  const places = placesOf(nodes, (node) => ({ x: node % columns, y: Math.floor(node / columns) }));
  return { places, spacing: 1, isLattice: true, showsLinks: false };
}

/** Nodes in the order of their numbers, one unit apart: on a circle if they are few, and else on a spiral. */
function sequence(nodes: number): Layout {
  const turn = 2 * Math.PI;
  const isCircle = nodes <= MOST_ON_A_CIRCLE;
  const places = placesOf(nodes, (node) => {
    if (isCircle) return polar(Math.max(nodes, 12) / turn, (turn * node) / nodes);
    const angle = Math.sqrt(2 * turn * (node + 1));
    return polar(angle / turn, angle);
  });
  return { places, spacing: 1, isLattice: false, showsLinks: isCircle };
}

/** Linked nodes pull together, and all push apart. It yields between steps, so that the page stays responsive. */
async function byForce(nodes: number, links: readonly (readonly [number, number])[]): Promise<Layout> {
  const places = sequence(nodes).places.map(({ x, y }) => ({ x: x * LINK_LENGTH, y: y * LINK_LENGTH }));
  const simulation = forceSimulation(places)
    .force("links", forceLink(links.map(([source, target]) => ({ source, target }))).distance(LINK_LENGTH))
    .force("apart", forceManyBody().strength(-60).theta(1.2))
    .force("x", forceX().strength(0.04))
    .force("y", forceY().strength(0.04))
    .alphaDecay(1 - 0.001 ** (1 / FORCE_STEPS))
    .stop();
  let yieldedAt = performance.now();
  for (let step = 0; step < FORCE_STEPS; step++) {
    simulation.tick();
    if (performance.now() - yieldedAt < 20) continue;
    await pause(0);
    yieldedAt = performance.now();
  }
  return { places, spacing: 0.5 * LINK_LENGTH, isLattice: false, showsLinks: true };
}

/** In a ring or a clique all nodes are alike, and forces would find nothing to show. */
export async function layOut({ nodes, columns, links }: MapShape, isUniform: boolean): Promise<Layout> {
  if (columns !== null) return lattice(nodes, columns);
  return links === null || isUniform || nodes > MOST_BY_FORCE ? sequence(nodes) : byForce(nodes, links);
}
