import {
  changeMarkers,
  countFigure,
  observedLine,
  observedOverModel,
  P_INX,
  runningFigures,
} from "../../../pages/charts/comparison.js";
import { indexedPoints, type Figure, type Marker } from "../../../pages/charts/figure.js";
import { bothSides } from "../../../pages/items/item-figures.js";
import { itemFigureGroups, type ItemFigureGroups } from "../../../pages/items/sections.js";
import type { CacheResult, ResultSide } from "../result.js";

function ageFigure({ observed, predicted }: CacheResult): Figure[] {
  const [seen, expected] = [observed.copiesByAge ?? [], predicted.copiesByAge ?? []];
  if (seen.length === 0) return [];
  // The long tail of ages that no copy reaches would squeeze the rest into a corner.
  const shown = 2 + seen.findLastIndex((copies, age) => Math.max(copies, expected[age] ?? 0) >= 0.005);
  const [seenPoints, expectedPoints] = [seen, expected].map((copies) =>
    indexedPoints(copies.slice(0, shown)),
  );
  return [
    {
      name: "copies-by-age",
      title: "Copies by age",
      caption: `Of one node's item, as a mean over the rounds.${shown >= seen.length ? " The last age takes all older copies." : ""}`,
      x: { label: "Age in rounds", whole: true },
      y: { label: "Copies", include: [0] },
      series: observedOverModel(seenPoints, expectedPoints),
    },
  ];
}

function crashFigures({ observed, topology }: CacheResult, markers: Marker[]): Figure[] {
  const figures = runningFigures(observed.nodesUp, topology.nodes);
  const deadLinks = observed.membership?.deadLinksByRound;
  const caption = "Links in running nodes' caches to crashed nodes.";
  if (figures.length > 0 && deadLinks)
    figures.push(countFigure("dead-links", "Dead links", caption, observedLine(deadLinks)));
  return figures.map((figure) => ({ ...figure, markers }));
}

export function runFigures(result: CacheResult): ItemFigureGroups & { caches: Figure[] } {
  const [groups, markers] = [itemFigureGroups(result), changeMarkers(result.changes)];
  const empty = result.predicted.pInxByRound.length === 0 && { caption: "No round was completed." };
  const pInx = {
    ...P_INX,
    ...empty,
    series: bothSides<ResultSide>(result, ({ pInxByRound }) => pInxByRound),
    markers,
  };
  return {
    ...groups,
    items: [...groups.items, ...ageFigure(result)],
    caches: [pInx, ...crashFigures(result, markers)],
  };
}
