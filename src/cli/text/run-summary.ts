import type { Check } from "../../checks/list.js";
import { FATES } from "../../collector/tally.js";
import { describeChange } from "../../faults/describe.js";
import { decimal, fixedPercent, grouped, percent } from "../../format/numbers.js";
import { section, sideBySide, table, wrapped } from "../../format/terminal.js";
import { counted } from "../../format/words.js";
import { bandwidthSentence } from "../../report/bandwidth.js";
import { checkFigures } from "../../report/check-figures.js";
import { FATE_TITLES } from "../../report/exchange-tables.js";
import type { Result } from "../../results/result.js";
import { ratio } from "../../statistics/totals.js";
import type { Spread } from "../../statistics/trajectories.js";
import { itemCountsSection } from "./item-counts.js";
import {
  assumptionsSection,
  bullets,
  comparisonTable,
  finalValue,
  headline,
  ledgerLines,
  readingLines,
  spreadPlots,
  TRANSITIONS_TITLE,
  transitionTable,
} from "./parts.js";
import { plotLegend } from "./plot.js";

const MOST_CHANGES = 8;
const MOST_INSERTED = 3;

function heading({
  scenario,
  partial,
  rounds,
  trials,
  exchangesPerSecond,
  changes,
  topology,
}: Result): string[] {
  const done = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  const planned = partial ? ` (PARTIAL: ${scenario.trials} of ${scenario.rounds} were planned)` : "";
  const faults = describeChange(scenario.faults) || "none";
  const listed = changes
    .slice(0, MOST_CHANGES)
    .map((change) => `; round ${change.round}: ${describeChange(change)}`);
  const more = changes.length > MOST_CHANGES ? `; and ${changes.length - MOST_CHANGES} more` : "";
  return [
    headline(scenario),
    ...readingLines(topology.file, scenario),
    ...wrapped(`${done}${planned}, ${grouped(exchangesPerSecond)} exchanges a second`),
    ...wrapped(`faults at the start: ${faults}${listed.join("")}${more}`, "  "),
    "",
  ];
}

function transitions({ observed, predicted, stepwise, scenario }: Result): string[] {
  const source =
    predicted.source === "calibration" ? "from a calibration trial" : `P_inx ${scenario.model.pInx}`;
  const rows = (["pInx", "pSelect", "pDrop"] as const)
    .filter((name) => observed[name] !== null || predicted[name] !== null)
    .map(
      (name) =>
        [
          `P_${name.slice(1).toLowerCase()}`,
          (side: Result["observed" | "predicted"]) => decimal(side[name], 4),
        ] as const,
    );
  const estimates = comparisonTable("", [observed, predicted, stepwise?.predicted], rows);
  return section(TRANSITIONS_TITLE, [
    ...sideBySide(
      transitionTable("observed", observed.transitions),
      transitionTable(`${stepwise === null ? "predicted" : "paper"} (${source})`, predicted.transitions),
    ),
    "",
    ...(stepwise === null
      ? estimates
      : sideBySide(transitionTable("stepwise", stepwise.predicted.transitions), ["", ...estimates])),
  ]);
}

function spread(title: string, sides: [Spread, Spread, Spread | undefined], firstRound: number): string[] {
  const [observed, predicted] = sides;
  if (observed.tracers === 0) return [];
  const plots = spreadPlots(observed, predicted, firstRound);
  return section(
    `${title} (${observed.survivors} of ${observed.tracers} survived; curves are means over survivors)`,
    [
      ...(plots.length === 0 ? [] : [...plots, plotLegend(sides[2] !== undefined), ""]),
      ...comparisonTable("at the end", sides, [
        ["copies", ({ replication }) => finalValue(replication)],
        ["nodes reached", ({ coverage }) => finalValue(coverage)],
        ["extinct", ({ extinction }) => fixedPercent(extinction)],
      ]),
    ],
  );
}

function spreads({ observed, predicted, stepwise }: Result): string[] {
  const inserted = observed.inserted.map((cohort, index) =>
    spread(
      `Inserted at round ${cohort.round}`,
      [cohort, predicted.inserted[index], stepwise?.predicted.inserted[index]],
      cohort.round,
    ),
  );
  const hidden = inserted.length - MOST_INSERTED;
  return [
    ...spread("Tracers", [observed, predicted, stepwise?.predicted], 0),
    ...inserted.slice(-MOST_INSERTED).flat(),
    ...(hidden > 0 ? [`The report has ${counted(hidden, "earlier insertion")}.`, ""] : []),
  ];
}

function fates({ fates: byFate, exchanges, observed }: Result): string[] {
  const rows = FATES.filter((fate) => byFate[fate].exchanges > 0).map((fate) => {
    const { exchanges: count, created, destroyed, vanished } = byFate[fate];
    return [
      FATE_TITLES[fate].toLowerCase(),
      grouped(count),
      fixedPercent(ratio(count, exchanges.started)),
      ...[created, destroyed, vanished].map((effect) => decimal(effect, 2)),
    ];
  });
  const { membership } = observed;
  const mean = (overTrials: number): number => Number(overTrials.toFixed(2));
  const notes = [
    exchanges.unplaced > 0 && `${grouped(exchanges.unplaced)} received items found no slot`,
    exchanges.missedTicks > 0 && `${counted(exchanges.missedTicks, "tick")} missed`,
    membership !== undefined &&
      `overlay components: ${mean(membership.components)}; dead links: ${mean(membership.deadLinks)}`,
  ].filter((note) => note !== false);
  return section("Exchanges by fate, with what one does to the pair on average", [
    ...table([["", "count", "share", "copies created", "destroyed", "items gone"], ...rows]),
    ...(notes.length === 0 ? [] : wrapped(`${notes.join("; ")}.`)),
  ]);
}

function checkRow(check: Check): string[] {
  const { gap, interval, tolerance } = checkFigures(check);
  return [check.name, check.verdict, gap, interval, tolerance];
}

function checkNotes(checks: readonly Check[]): string[] {
  const noteOf = ({ verdict, at, remedy, testable, suspect }: Check): string => {
    const place = at !== null && (suspect || verdict === "disagrees") ? `Beyond the tolerance (${at}). ` : "";
    return testable ? place + (remedy ?? "") : "";
  };
  return [...new Set(checks.map(noteOf))].flatMap((note) => {
    const names = checks.filter((check) => noteOf(check) === note).map(({ name }) => name);
    return note === "" ? [] : wrapped(`${names.join(", ")}: ${note}`, "  ");
  });
}

function checksSection(title: string, checks: readonly Check[], confidence: number): string[] {
  const headings = ["", "", "gap", `${percent(confidence)} interval`, "tolerance"];
  return section(`${title} (observed minus predicted)`, [
    ...table([headings, ...checks.map(checkRow)], 2),
    ...checkNotes(checks),
  ]);
}

function verdict({ checks, verdict: word, explanation, overload, stepwise, scenario }: Result): string[] {
  const excused = overload !== null && scenario.model.loss === "measured" ? overload.reasons : [];
  const { confidence } = scenario;
  return [
    ...bullets("Lost beyond the injected faults, and counted in the measured loss", excused),
    ...checksSection(stepwise === null ? "Checks" : "Checks of the paper's model", checks, confidence),
    ...(stepwise === null ? [] : checksSection("Checks of the stepwise model", stepwise.checks, confidence)),
    ...section(`Verdict: ${word}`, wrapped(explanation)),
    ...(stepwise === null
      ? []
      : section(`Second opinion, from the stepwise model: ${stepwise.verdict}`, [
          ...wrapped(stepwise.explanation),
          ...stepwise.assumptions.flatMap(({ name, detail }) => wrapped(`- ${name}: ${detail}`, "  ")),
        ])),
  ];
}

/** The verdict comes last, where a terminal leaves the eye. */
export function runSummary(result: Result): string {
  const bandwidth = bandwidthSentence(result);
  return [
    ...heading(result),
    ...itemCountsSection(result),
    ...spreads(result),
    ...transitions(result),
    ...fates(result),
    ...section("Datagrams", [
      ...ledgerLines(result.datagrams),
      ...(bandwidth === null ? [] : wrapped(bandwidth)),
    ]),
    ...bullets("Notices", result.notices),
    ...assumptionsSection(result.assumptions),
    ...verdict(result),
  ].join("\n");
}
