import { normalCritical } from "../../base/statistics/intervals.js";
import type { Unevenness } from "../../collector/item-counts.js";
import { comparedItems, lacksItemModel, RELATIVE, SMALLEST_FIGURE } from "../check.js";
import type { CheckDefinition, ComparedItems, ComparedRound } from "../check.js";
import { confidenceToDisagree, type PlacedGap } from "../comparison.js";
import { deviationsOf, varianceByExchanges, Windows } from "../windows.js";

/**
 * The SD of the reach across items or nodes, as a share of its mean. A few that are stuck show here, and in no mean.
 * Only an excess counts: the model's nodes, whose caches have no size, differ more than real ones on a sparse graph.
 */
function unevennessGap(both: ComparedItems, across: "items" | "nodes", confidence: number): PlacedGap[] {
  const [seen, expected] = [both.observed.unevenness[across], both.predicted.unevenness[across]];
  if (seen === null || expected === null) return [];
  const root = (value: number): number => Math.sqrt(Math.max(0, value));
  const critical = normalCritical(confidenceToDisagree(confidence), 2);
  const ends = ({ value, variance }: Unevenness): number[] =>
    [-1, 1].map((sign) => root(value + sign * critical * root(variance)));
  const [[seenLow, seenHigh], [expectedLow, expectedHigh]] = [ends(seen), ends(expected)];
  const gap = root(seen.value) - root(expected.value);
  const title = `unevenness of the new holders, across ${across}`;
  const figure = { title, observed: root(seen.value), predicted: root(expected.value), isShare: true };
  const interval = [seenLow - expectedHigh, seenHigh - expectedLow] as const;
  return gap <= 0 ? [] : [{ gap, interval, at: `across ${across}`, figure }];
}

/** The nodes that an item newly reaches in one round. It falls if items go back and forth among a few nodes. */
export const reach: CheckDefinition = {
  title: "Reach",
  subject: "how fast items get to new nodes",
  unit: RELATIVE,
  tolerance: {
    default: 0.05,
    description: "For the nodes that an item newly reaches, as a share of the model's.",
  },
  isRequired: true,
  countsItems: true,
  notApplicable: lacksItemModel,
  gather({ protocol }) {
    // In an overlay a node with many links to it is contacted more often, and the model's contacts are uniform.
    const directions = protocol.peers === "cache" ? (["items"] as const) : (["items", "nodes"] as const);
    const windows = new Windows("new holders of an item in a round");
    let latest: ComparedItems | null = null;
    const judge = (compared: ComparedRound): void => {
      const both = comparedItems(compared);
      if (both === null) return;
      latest = both;
      const expected = latest.predicted.reach;
      const variance = varianceByExchanges(expected, compared);
      const of = Math.max(SMALLEST_FIGURE, expected);
      const deviations = deviationsOf(compared, ({ counts }) => counts.reach);
      windows.add(compared.round, {
        observed: latest.observed.reach,
        expected,
        of,
        variance,
        deviations,
        trials: both.trials,
      });
    };
    let previous: ComparedRound | null = null;
    return {
      // A delay shifts updates into later rounds. The first rounds so lack some, and a trial's last has too many.
      add(compared) {
        if (previous !== null) judge(previous);
        previous = compared.delay === "steady" ? compared : null;
        if (compared.delay === "none") judge(compared);
      },
      findings: (confidence) => ({
        gaps: windows.whole(confidence),
        parts: [
          ...windows.parts(confidence),
          ...directions.flatMap((across) =>
            latest === null ? [] : unevennessGap(latest, across, confidence),
          ),
        ],
        more: "either",
      }),
    };
  },
};
