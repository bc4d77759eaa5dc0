// What the sampled exchanges did, in tables.
import { ratio, sum } from "../../../base/totals.js";
import { counted, decimal, fixedPercent, grouped, MISSING, signed } from "../../../base/words.js";
import { FATES, PAIR_STATES, type Fate, type Transitions } from "../../../collector/tally.js";
import { note, sectionOf, tableOf, type Section, type Span, type Table } from "../../../pages/blocks.js";
import { comparisonTable } from "../../../pages/items/sections.js";
import { bandwidthSentence } from "../../../pages/wording.js";
import type { CacheResult, ResultSide } from "../result.js";

const FATE_TITLES: Record<Fate, string> = {
  completed: "Completed",
  overlapped: "Overlapped",
  requestLost: "Request lost",
  replyLost: "Reply lost",
  late: "Reply late",
  refused: "Refused",
};

export const TRANSITIONS_TITLE = "Transitions";
export const TRANSITIONS_NOTE =
  "The chance that an exchange takes an item from the state of a row to that of a column. A state's first digit is 1 if the initiator holds the item, and its second if the contacted node does.";

const faintIfZero = (value: number | null, text: string): Span =>
  value === 0 ? { text: "0", tone: "faint" } : text;

function stateTable(caption: string, cell: (from: number, to: number) => Span): Table {
  const rows = PAIR_STATES.map((state, from) => [state, ...PAIR_STATES.map((_, to) => cell(from, to))]);
  return { caption, headings: ["from", ...PAIR_STATES], rows };
}

export const transitionTable = (caption: string, transitions: Transitions): Table =>
  stateTable(caption, (from, to) => faintIfZero(transitions[from][to], decimal(transitions[from][to], 4)));

function gapTable(observed: Transitions, predicted: Transitions, tolerance: number): Table {
  return stateTable("Gap", (from, to) => {
    const seen = observed[from][to];
    const expected = predicted[from][to];
    if (seen === null || expected === null) return MISSING;
    const text = signed(seen - expected, 4);
    return Math.abs(seen - expected) > tolerance
      ? { text, tone: "wrong" }
      : faintIfZero(seen - expected, text);
  });
}

/** One section for each model. */
export function transitionSections({ observed, predicted, stepwise, scenario }: CacheResult): Section[] {
  const tolerance = scenario.tolerance.transitions;
  const against = (
    title: string,
    caption: string,
    { transitions }: ResultSide,
    words: string | null,
  ): Section =>
    sectionOf(
      title,
      tableOf(transitionTable("Observed", observed.transitions)),
      tableOf(transitionTable(caption, transitions)),
      tableOf(gapTable(observed.transitions, transitions, tolerance)),
      note(words),
    );
  const source =
    predicted.source === "calibration" ? "from a calibration trial" : `P_inx ${scenario.model.pInx}`;
  const words = `${TRANSITIONS_NOTE} The tolerance of a gap is ${tolerance}.`;
  return [
    against(TRANSITIONS_TITLE, `${stepwise === null ? "Predicted" : "Paper"} (${source})`, predicted, words),
    ...(stepwise === null
      ? []
      : [against(`${TRANSITIONS_TITLE}, by the stepwise model`, "Stepwise", stepwise.predicted, null)]),
  ];
}

export function estimatesTable({ observed, predicted, stepwise }: CacheResult): Table {
  const estimates: [title: string, read: (side: ResultSide) => number | null][] = [
    ["P_inx", ({ pInx }) => pInx],
    ["P_select", ({ pSelect }) => pSelect],
    ["P_drop", ({ pDrop }) => pDrop],
    ["P(11)", ({ pairs }) => pairs.p11],
    ["P(10)", ({ pairs }) => pairs.p10],
    ["P(01)", ({ pairs }) => pairs.p01],
  ];
  const rows = estimates
    .filter(([, read]) => read(observed) !== null || read(predicted) !== null)
    .map(([title, read]) => [title, (side: ResultSide) => decimal(read(side), 4)] as const);
  return comparisonTable<ResultSide>("over the whole run", [observed, predicted, stepwise?.predicted], rows);
}

export function fateSection(result: CacheResult): Section {
  const { fates, exchanges, predicted, stepwise } = result;
  const total = sum(FATES.map((fate) => fates[fate].exchanges));
  const rows = FATES.filter((fate) => fates[fate].exchanges > 0).map((fate) => {
    const { exchanges: count, created, destroyed, vanished } = fates[fate];
    const effects = [created, destroyed, vanished].map((mean) => decimal(mean, 2));
    return [FATE_TITLES[fate], grouped(count), fixedPercent(ratio(count, total), 2), ...effects];
  });
  return sectionOf(
    "Exchanges by fate",
    tableOf({ headings: ["fate", "exchanges", "share", "copies made", "copies lost", "items gone"], rows }),
    note(
      rows.length > 0 &&
        "The last three are means for one sampled exchange. An item is gone when it has left both caches.",
    ),
    note(exchanges.unplaced > 0 && `${grouped(exchanges.unplaced)} received items found no slot.`),
    note(exchanges.missedTicks > 0 && `The nodes missed ${counted(exchanges.missedTicks, "tick")}.`),
    note(bandwidthSentence(result, (stepwise?.predicted ?? predicted).bytesPerSecond)),
  );
}
