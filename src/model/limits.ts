import { percent } from "../base/words.js";
import { stackedDelayMs, type Change } from "../faults/changes.js";
import { meanLoss } from "../faults/list.js";
import type { Topology } from "../topology/topology.js";
import { brokenNetwork, listOf, stagesOf, type BrokenAssumption } from "./assumptions.js";
import type { ModelledExperiment } from "./experiment.js";
import { tellsPairsApart } from "./stepwise/pair-correlation.js";
import { ensembleSize } from "./stepwise/size.js";

// Where the model misses a correct protocol, by the measurements in docs/validation.md.

const SMALL_CACHE = { swapping: 10, otherwise: 20 };
const FEW = { nodes: 20, copies: 5 };
/** The neighbours of a node below which a graph is sparse. Swapping makes partners alike only by lost replies, so far less. */
const SPARSE = { sharingFast: 8, swapping: 3 };
const HEAVY_LOSS = { forHubs: 0.5, forOverlays: 0.2 };
/** A hub is contacted this many times a round, where the mean node is contacted once. */
const HUB_CONTACTS = 5;

function mostContacts(topology: Topology): number {
  if (topology.isClique) return 1;
  const { sites } = topology;
  const contacts = new Float64Array(sites.nodes);
  for (let site = 0; site < sites.nodes; site++) {
    const nodes = topology.nodesAt(site);
    const degree = topology.degree(topology.firstAt(site));
    if (nodes > 1) contacts[site] += (nodes - 1) / degree;
    for (let index = 0; index < sites.degree(site); index++)
      contacts[sites.neighbour(site, index)] += nodes / degree;
  }
  return contacts.reduce((most, count) => Math.max(most, count));
}

function losesCaches({ scenario }: ModelledExperiment, steered: readonly Change[]): boolean {
  const changes: Change[] = [scenario.faults, ...scenario.timeline, ...steered];
  return changes.some(({ churn, crash, restart }) =>
    [churn, crash, restart].some((part) => part?.cache === "lost"),
  );
}

/** The sizes and graphs at which the model is known to be off, even under faults that it allows for. */
export function modelLimits(experiment: ModelledExperiment, steered: readonly Change[]): BrokenAssumption[] {
  const { scenario, topology, protocol } = experiment;
  const { nodes, items = nodes, cacheSize, exchangeSize } = scenario;
  const evictsAny = protocol.evicts === "any";
  const replyLoss = Math.max(...stagesOf(experiment, steered).map((faults) => meanLoss(faults, false)));
  const sharesItems = protocol.peers === "topology" && (evictsAny || replyLoss > 0);
  const hasHubs =
    sharesItems && (evictsAny || replyLoss >= HEAVY_LOSS.forHubs) && mostContacts(topology) >= HUB_CONTACTS;
  // Large messages make partners alike as fast as evicting any item does.
  const sharesFast = evictsAny || 2 * exchangeSize > cacheSize;
  const isSparse =
    !topology.isClique && topology.links < (sharesFast ? SPARSE.sharingFast : SPARSE.swapping) * nodes;
  const isStepwise = scenario.model.kind === "stepwise";
  const broken = isStepwise ? brokenNetwork(experiment, steered).map(({ name }) => name) : [];
  const isDelayed = broken.includes("overlap") || broken.includes("queues");
  // The stepwise model has a P_inx for each pair, if a node holds enough of its layers to tell.
  const hasOnePInx = !isStepwise || !tellsPairsApart(ensembleSize(experiment).itemLayers, cacheSize / items);
  const forPaper = protocol.items === "news" ? " model.kind: stepwise gives each pair its own." : "";
  const remedy = isStepwise ? " Items are too rare here to give each pair its own." : forPaper;
  const enough =
    evictsAny || isDelayed || protocol.items === "nodes" ? SMALL_CACHE.otherwise : SMALL_CACHE.swapping;
  return listOf({
    "small-cache":
      cacheSize < enough &&
      `The model takes the items that two caches share at their mean. In caches of ${cacheSize} they vary too much for that. It holds from about ${enough} on.`,
    hubs:
      hasOnePInx &&
      hasHubs &&
      `The model has one P_inx for all pairs, but a hub shares far fewer items with a partner than other nodes do.${remedy}`,
    sparse:
      hasOnePInx &&
      (isStepwise ? !topology.isClique : sharesItems && isSparse) &&
      !hasHubs &&
      `The model has one P_inx for all pairs, but on a sparse graph those that have just met share more items than the rest.${remedy}`,
    "repeat-partners":
      protocol.peers === "cache" &&
      replyLoss >= HEAVY_LOSS.forOverlays &&
      "A lost reply leaves two nodes linked to each other, so they soon meet again. The model draws each partner afresh.",
    "small-network":
      (nodes < FEW.nodes || (nodes * cacheSize) / items < FEW.copies) &&
      `The model moves each item by itself. With under ${FEW.nodes} nodes, or under ${FEW.copies} copies of an item, they depend on each other too much.`,
    "whole-caches":
      exchangeSize === cacheSize &&
      (sharesItems || broken.length > 0) &&
      "With exchangeSize equal to cacheSize, whole caches are copied together, and the model moves each item by itself.",
    "late-replies":
      protocol.hidesExchanges === true &&
      isDelayed &&
      stagesOf(experiment, steered).some(
        (faults) => 2 * stackedDelayMs(faults, experiment) >= experiment.traffic.periodMs,
      ) &&
      "A reply can take longer than a period. The model then discards it, and your module may not.",
    "message-sizes":
      protocol.hidesExchanges === true &&
      broken.includes("queues") &&
      "The model can only guess the size of your module's messages, and so how long they queue.",
    latency:
      isStepwise &&
      scenario.mode === "live" &&
      (isDelayed || scenario.overlap === "refuse") &&
      "Timers and the kernel add a millisecond or so to each datagram, which the model is not told. mode: stepped adds nothing.",
    "table-refill":
      isStepwise &&
      experiment.model?.steps === undefined &&
      losesCaches(experiment, steered) &&
      "A table is for full caches. The model takes it that a node which lost its cache evicts only once that is full again.",
  });
}

/** What the user told the model, in place of what it would have worked out. */
export function toldToModel({ scenario: { model } }: ModelledExperiment): BrokenAssumption[] {
  return listOf({
    "model.loss":
      typeof model.loss === "number" &&
      `The model is told a loss of ${percent(model.loss)} in every round, whatever is injected.`,
    "model.pInx":
      (model.pInx === "uniform" || typeof model.pInx === "number") &&
      `The model's P_inx is fixed (${model.pInx}), so it does not follow the items that partners come to share.`,
  });
}

/** The limit to name when a run disagrees with nothing else to blame. A user's own table gets no such excuse. */
export function approximation({ model }: ModelledExperiment): BrokenAssumption[] {
  return listOf({
    "mean-values":
      model?.source === "formula" &&
      "The protocol is built in, and its formula works with mean values. If other seeds disagree too, those are too coarse for this scenario.",
    "one-bit":
      model === null &&
      "The table is measured, so the gap lies in what no table holds: who gossips when and with whom, or rules that tell items apart.",
  });
}
