import { studentCritical, type Deviations } from "../../base/statistics/intervals.js";
import { addInto, sum } from "../../base/totals.js";
import { PAIR_STATES, rowTotal, type PairCounts } from "../../collector/tally.js";
import type { Table } from "../../model/table.js";
import { MEASURED_TABLE, SHARE, showsExchanges, type CheckDefinition, type ComparedRound } from "../check.js";
import {
  Comparison,
  confidenceToDisagree,
  FEWEST_BATCHES,
  type Batch,
  type PlacedGap,
} from "../comparison.js";
import { shareDeviations, Windows } from "../windows.js";

/**
 * The root mean square of a share's gap from round to round, in which errors of opposite sign cannot cancel.
 * Two halves of a round's samples share its true gap but not their noise, so their product has none on average.
 */
export class RoundGaps {
  private rounds = 0;
  private weights = 0;
  private squares = 0;
  private variance = 0;
  private luck = 0;

  /** `first` and `second` are the gaps of the two halves, and `luck` is what chance alone gives their product. */
  add(first: number, second: number, weight: number, luck = 0): void {
    const [square, noise] = [first * second, ((first - second) / 2) ** 2];
    this.rounds++;
    this.weights += weight;
    this.squares += weight * (square - luck);
    this.luck += weight * luck;
    this.variance += 4 * weight ** 2 * noise * (noise / 3 + Math.max(0, square));
  }

  /** One of `comparisons` intervals that hold together. */
  gap(confidence: number, comparisons: number, at: string): PlacedGap[] {
    if (this.rounds < 2 * FEWEST_BATCHES) return [];
    // Luck lasts for many rounds, so a trial may well have twice the usual.
    const margin =
      Math.abs(this.luck) +
      Math.sqrt(this.variance) * studentCritical(confidence, this.rounds / 2, comparisons);
    const root = (squares: number): number => Math.sqrt(Math.max(0, squares / this.weights));
    return [
      { gap: root(this.squares), interval: [root(this.squares - margin), root(this.squares + margin)], at },
    ];
  }
}

const cellName = (cell: number): string => `${PAIR_STATES[cell >> 2]} → ${PAIR_STATES[cell & 3]}`;

const HOLDERS = ["neither side", "the contacted node", "the initiator", "both sides"];

function cellInWords(cell: number, items: string): string {
  const [before, after] = [HOLDERS[cell >> 2], HOLDERS[cell & 3]];
  return `${items} at ${before} that ${before === after ? "stay just there" : `end up at ${after}`}`;
}

function batchOf(pairs: PairCounts, table: Table): Batch {
  const of = pairs.map((_, cell) => rowTotal(pairs, cell >> 2));
  return { observed: pairs, expected: of.map((count, cell) => count * table[cell >> 2][cell & 3]), of };
}

function cellDeviations(compared: ComparedRound): Deviations[] {
  const observed = compared.observed.pairsByGroup.reduce<number[]>(addInto, []);
  return observed.map((_, cell) => {
    const row = (pairs: PairCounts): number => rowTotal(pairs, cell >> 2);
    return shareDeviations(
      compared,
      ({ pairs }) => pairs[cell],
      ({ pairs }) => row(pairs),
      row(observed),
    );
  });
}

/** The covariance of the two halves' gaps that comes of luck which they share, such as how many nodes are down. */
function sharedLuck(compared: ComparedRound, cell: number): number {
  const [first, second] = [0, 1].map((half) =>
    shareDeviations(
      compared,
      ({ halves }) => halves[half][cell],
      ({ halves }) => rowTotal(halves[half], cell >> 2),
      1,
    ),
  );
  return sum(first.map((deviation, schedule) => deviation * second[schedule]));
}

function addHalves(cells: readonly RoundGaps[], compared: ComparedRound): void {
  const { observed, predicted } = compared;
  // A single schedule cannot show how much of a round's gap is luck.
  if (predicted.schedules.length === 1) return;
  const { halfPairs } = observed.tally;
  const rest = observed.pairsByGroup.reduce<number[]>(
    addInto,
    halfPairs.map((count) => -count),
  );
  const [a, b] = [halfPairs, rest].map((pairs, half) => batchOf(pairs, predicted.halfTables[half]));
  cells.forEach((gaps, cell) => {
    const gapOf = (half: Batch): number => (half.observed[cell] - half.expected[cell]) / half.of[cell];
    const weight = Math.min(a.of[cell], b.of[cell]);
    if (weight > 0) gaps.add(gapOf(a), gapOf(b), weight, sharedLuck(compared, cell));
  });
}

/** The variance is at its largest: that of a fair coin for each exchange, which all its tracers follow. */
function addTracers(cells: readonly Windows[], { round, observed, predicted }: ComparedRound): void {
  const { pairs, squares } = observed.tally.tracers;
  // Row 00 is not counted for tracers, but overlap can make one seem to come from nowhere.
  const { expected, of } = batchOf(
    pairs.map((count, cell) => (cell < 4 ? 0 : count)),
    predicted.table,
  );
  for (const [cell, windows] of cells.entries()) {
    const variance = squares[cell >> 2] / 4;
    windows.add(round, { observed: pairs[cell], expected: expected[cell], of: of[cell], variance });
  }
}

/** What an exchange does to an item. Each round is held against the model's table for that round. */
export const transitions: CheckDefinition = {
  title: "Transitions",
  subject: "what an exchange does to an item",
  unit: SHARE,
  tolerance: { default: 0.02, description: "For each cell of the table." },
  isRequired: true,
  circular: ({ measured }) => measured.table && MEASURED_TABLE,
  isListed: showsExchanges,
  gather({ measured, trials }) {
    const items = new Comparison(16, trials, (cell) => cellInWords(cell, "items"), cellName);
    const tracers = Array.from({ length: 16 }, (_, cell) => new Windows(cellInWords(cell, "tracers"), true));
    // A measured table has noise of its own in each round, which both halves would share.
    const byRound = Array.from({ length: measured.table ? 0 : 16 }, () => new RoundGaps());
    return {
      add(compared) {
        const { round, observed, predicted } = compared;
        observed.pairsByGroup.forEach((pairs, group) =>
          items.add(round, group, batchOf(pairs, predicted.table)),
        );
        items.addDeviations(cellDeviations(compared));
        if (predicted.isUniform) addTracers(tracers, compared);
        addHalves(byRound, compared);
      },
      findings(confidence) {
        const level = confidenceToDisagree(confidence);
        return {
          gaps: items.gaps(confidence),
          parts: [
            ...tracers.flatMap((windows, cell) =>
              windows.bounded(1 - (1 - level) / tracers.length).map((gap) => ({
                ...gap,
                at: [`${cellName(cell)}, tracers`, gap.at ?? []].flat().join(", "),
              })),
            ),
            ...byRound.flatMap((gaps, cell) =>
              gaps.gap(level, byRound.length, `${cellName(cell)}, by round`),
            ),
          ],
          more: "either",
        };
      },
    };
  },
};
