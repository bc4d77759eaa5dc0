import { addCounts } from "../../base/totals.js";
import { counted } from "../../base/words.js";
import { COPIES_IN_STATE, type PairCounts } from "../../collector/tally.js";
import type { ModelledScenario } from "../../model/experiment.js";
import type { DeliveryTables, PairModel } from "../../model/table.js";
import { COUNT, MEASURED_TABLE, type CheckDefinition } from "../check.js";
import { gapAround } from "../comparison.js";

/** The cells of a table, as 4 × before + after, in which an item's copies change although the model rules that out. */
export type ForbiddenCells = Readonly<Record<"completed" | "replyLost", readonly number[]>>;

/** A cell counts only if it is 0 however alike the two caches are. */
const TRIED_P_INX = [0.01, 0.5, 0.9];

export function forbiddenCells(
  model: PairModel | null,
  { cacheSize, exchangeSize, ...scenario }: ModelledScenario,
): ForbiddenCells {
  const tried = [cacheSize / (scenario.items ?? scenario.nodes), ...TRIED_P_INX];
  const tables = tried.flatMap((pInx) => {
    try {
      return model?.transitions({ cacheSize, exchangeSize, pInx }) ?? [];
    } catch {
      // A user's function need not cover a P_inx that the run never meets.
      return [];
    }
  });
  // Row 00 is left out, since a node cannot store an item that it has never seen.
  const cells = Array.from({ length: 12 }, (_, index) => 4 + index).filter(
    (cell) => tables.length > 0 && COPIES_IN_STATE[cell >> 2] !== COPIES_IN_STATE[cell & 3],
  );
  const zeroIn = (name: keyof DeliveryTables): number[] =>
    cells.filter((cell) => tables.every((each) => each[name][cell >> 2][cell & 3] === 0));
  const completed = zeroIn("complete");
  // The initiator cannot change without a reply, so the other cells say nothing of a protocol.
  return {
    completed,
    replyLost: zeroIn("requestOnly").filter((cell) => ((cell >> 2) & 0b10) === (cell & 0b10)),
  };
}

/** Those of `cells` that an exchange met. A table is for full caches: a node with room may keep more, but must lose nothing. */
export function brokenCells(cells: readonly number[], pairs: PairCounts, areFull: boolean): number[] {
  return cells.filter((cell) => pairs[cell] > 0 && (areFull || (cell & 3) === 0));
}

/** No item is destroyed or made in a way that the model gives no chance. One is enough to disagree. */
export const conservation: CheckDefinition = {
  title: "Conservation",
  subject: "which items an exchange may destroy or make",
  unit: COUNT,
  tolerance: { default: 0, description: "For the items that break it." },
  exactRule: { meaning: "The model gives that no chance, so look at the protocol's update." },
  notApplicable({ measured, forbidsCells }) {
    if (measured.table) return MEASURED_TABLE;
    return !forbidsCells && "This model lets an exchange destroy or copy any item.";
  },
  gather() {
    const total = { exchanges: 0, forbidden: 0 };
    return {
      add: ({ observed }) => void addCounts(total, observed.tally.conserved),
      findings() {
        const { exchanges, forbidden } = total;
        if (exchanges === 0)
          return { remedy: "No sampled exchange went undisturbed. Use less loss or delay." };
        const title = "items wrongly destroyed or made";
        const figure = { title, observed: forbidden, predicted: 0, isShare: false };
        return { exact: gapAround(forbidden, 0, counted(exchanges, "exchange"), figure) };
      },
    };
  },
};
