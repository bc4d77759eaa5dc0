import { changeMarkers, P_INX } from "../../../pages/charts/comparison.js";
import type { Figure, Point } from "../../../pages/charts/figure.js";
import { liveItemFigures, liveSeries, roundAxis, waitingText } from "../../../pages/items/live-figures.js";
import type { DrawnSide } from "../../../pages/items/live-figures.js";
import type { Watched } from "../../../pages/view.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import type { CacheResult } from "../result.js";

export function liveFigures(watched: Watched<CacheResult, RoundPoint>): Figure[] {
  const { history, changes, status } = watched;
  // A point counts the rounds completed, and P_inx belongs to the last of them.
  const pInxOf = (side: DrawnSide): Point[] =>
    history.map(({ round, pInx }) => ({ x: round - 1, y: pInx[side] ?? null }));
  const caption = "The chance that the contacted node holds an item that the initiator holds.";
  const pInx: Figure = {
    ...P_INX,
    caption: history.length === 0 ? waitingText(status) : caption,
    x: roundAxis(watched, 0),
    series: liveSeries(watched, pInxOf),
    markers: changeMarkers(changes),
  };
  return [...liveItemFigures(watched), pInx];
}
