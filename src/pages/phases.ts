// The phases of a run: a line or a row for each, and the paper's figure across them.
import { table } from "../base/terminal.js";
import { clipped, counted, decimal, roundsOf } from "../base/words.js";
import { describeChange, describeFaults } from "../faults/describe.js";
import { meanLoss } from "../faults/list.js";
import type { CommonResult } from "../results/result.js";
import type { Phase } from "../verdict/phases.js";
import { figures, note, sectionOf, tableOf, type Section, type TableCell } from "./blocks.js";
import type { Figure, Series } from "./charts/figure.js";
import { VERDICT_SIGNS } from "./wording.js";

/** A run with one phase has nothing to add to its verdict, and nor has one whose checks all span the phases. */
export const shownPhases = ({ phases }: CommonResult): readonly Phase[] =>
  phases.length > 1 && phases.some(({ checks, observed }) => checks.length > 0 || observed !== null)
    ? phases
    : [];

/** Its faults, and what was done to the nodes as it began, or else how many are still down. */
export function conditionsOf({ changes, observed, scenario }: CommonResult, { from, faults }: Phase): string {
  const ofNodes = changes
    .filter(({ round }) => round === from)
    .map(({ crash, restart, pause, unpause }) => describeChange({ crash, restart, pause, unpause }));
  // The census at a round's end is the first that has its crashes.
  const down =
    faults.churn.rate > 0
      ? 0
      : Math.round(scenario.nodes - (observed.nodesUp.at(from + 1) ?? scenario.nodes));
  const ofEarlier = down > 0 && !ofNodes.some(Boolean) && `${counted(down, "node")} down`;
  return [describeFaults(faults), ...ofNodes, ofEarlier].filter(Boolean).join(", ");
}

/** The largest gap in a cell of the table. Null if none was observed. */
export function tableGapOf({ observed, predicted }: Phase): number | null {
  const gaps = (observed?.transitions ?? []).flatMap((row, from) =>
    row.flatMap((cell, to) => {
      const expected = predicted?.transitions[from][to] ?? null;
      return cell === null || expected === null ? [] : Math.abs(cell - expected);
    }),
  );
  return gaps.length === 0 ? null : Math.max(...gaps);
}

/** Such as `agrees`, or `too short to decide copies`. */
function outcomeOf({ verdict, checks }: Phase): string {
  const names = (isOne: (check: Phase["checks"][number]) => boolean): string =>
    checks
      .filter(isOne)
      .map(({ name }) => name)
      .join(", ");
  if (verdict === "agrees") return verdict;
  if (verdict === "disagrees") return `disagrees in ${names((check) => check.verdict === verdict)}`;
  const open = names((check) => check.verdict === verdict && check.unsettled === true);
  return open !== "" || checks.length === 0 ? `too short to decide ${open}`.trim() : verdict;
}

const WIDEST = { conditions: 24, outcome: 36 };

/** For the summary. If there are over `most`, those that disagree come before the latest. */
export function phaseLines(result: CommonResult, most: number): string[] {
  const all = shownPhases(result);
  const rank = (phase: Phase): number => (phase.verdict === "disagrees" ? result.rounds : 0) + phase.from;
  const shown = new Set(
    all.toSorted((a, b) => rank(b) - rank(a)).slice(0, all.length > most ? most - 1 : most),
  );
  const rows = all
    .filter((phase) => shown.has(phase))
    .map((phase) => [
      `${VERDICT_SIGNS[phase.verdict]} ${roundsOf(phase)}`,
      clipped(conditionsOf(result, phase), WIDEST.conditions),
      clipped(outcomeOf(phase), WIDEST.outcome),
    ]);
  const hidden = all.length - rows.length;
  return [...table(rows, 3), ...(hidden > 0 ? [`--verbose has ${counted(hidden, "more phase")}.`] : [])];
}

/** For a run that is under way. Null until a round has been judged, or if no phase has checks of its own. */
export function currentPhaseInWords(result: CommonResult): string | null {
  const phase = result.phases.at(-1);
  if (phase === undefined || result.phases.every(({ checks }) => checks.length === 0)) return null;
  return `${outcomeOf(phase)} (from round ${phase.from}, ${conditionsOf(result, phase)})`;
}

function lossFigures(phases: readonly Phase[]): Figure[] {
  const lossOf = ({ faults }: Phase): number => (meanLoss(faults, true) + meanLoss(faults, false)) / 2;
  const sorted = phases.filter(({ observed }) => observed !== null).toSorted((a, b) => lossOf(a) - lossOf(b));
  if (new Set(sorted.map(lossOf)).size < 2) return [];
  const pointsOf = (valueOf: (phase: Phase) => number | null | undefined): Series["points"] =>
    sorted.map((phase) => ({ x: lossOf(phase), y: valueOf(phase) ?? null }));
  const toleranceOf = ({ checks }: Phase): number | undefined =>
    checks.find(({ name }) => name === "transitions")?.tolerance;
  const x = { label: "Loss", percent: true, include: [0] };
  return [
    {
      name: "phases-p-inx",
      title: "P_inx against the loss",
      caption: "How alike partners' caches are, with one point for each phase.",
      x,
      y: { label: "P_inx", include: [0] },
      series: [
        {
          label: "Predicted",
          tone: "predicted",
          mark: "dashed",
          points: pointsOf((each) => each.predicted?.pInx),
        },
        {
          label: "Observed",
          tone: "observed",
          mark: "points",
          points: pointsOf((each) => each.observed?.pInx),
        },
      ],
    },
    {
      name: "phases-table-gap",
      title: "Table gap against the loss",
      caption: "The largest gap between the observed and the predicted table, with one point for each phase.",
      x,
      y: { label: "Largest gap in a cell", include: [0] },
      series: [
        { label: "Tolerance", tone: "neutral", mark: "dotted", points: pointsOf(toleranceOf) },
        { label: "Gap", tone: "observed", mark: "points", points: pointsOf(tableGapOf) },
      ],
    },
  ];
}

export function phaseSections(result: CommonResult): Section[] {
  const phases = shownPhases(result);
  if (phases.length === 0) return [];
  const hasTables = phases.some(({ observed }) => observed !== null);
  const verdicts = phases.map((phase): TableCell[] => {
    const text = `${VERDICT_SIGNS[phase.verdict]} ${outcomeOf(phase)}`;
    return [
      roundsOf(phase),
      conditionsOf(result, phase),
      phase.verdict === "disagrees" ? { text, tone: "wrong" } : text,
    ];
  });
  const numbers = phases.map((phase) => [
    roundsOf(phase),
    ...[phase.observed?.pInx, phase.predicted?.pInx, tableGapOf(phase)].map((value) => decimal(value)),
  ]);
  return [
    sectionOf(
      "Phases",
      figures(() => lossFigures(phases)),
      tableOf({ headings: ["phase", "faults", "verdict"], rows: verdicts, hasWords: true }),
      hasTables && tableOf({ headings: ["phase", "P_inx", "predicted", "table gap"], rows: numbers }),
      note("A phase lasts from one change of the faults to the next. The run disagrees if any phase does."),
    ),
  ];
}
