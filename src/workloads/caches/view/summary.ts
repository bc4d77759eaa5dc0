import { section, sideBySide, table, wrapped } from "../../../base/terminal.js";
import { ratio } from "../../../base/totals.js";
import { counted, decimal, fixedPercent, grouped } from "../../../base/words.js";
import { FATES, PAIR_STATES, type Transitions } from "../../../collector/tally.js";
import { itemScenarioLine } from "../../../pages/items/result.js";
import { comparisonTable, itemLines } from "../../../pages/items/text.js";
import type { WorkloadView } from "../../../pages/view.js";
import { paramsInWords } from "../../../pages/wording.js";
import type { CacheScenario } from "../experiment.js";
import type { CacheResult, ResultSide } from "../result.js";
import { FATE_TITLES } from "./exchange-tables.js";

export const cacheScenarioLine = (scenario: CacheScenario): string =>
  itemScenarioLine(scenario, paramsInWords(scenario.params ?? {}));

export const TRANSITIONS_TITLE = "Transitions of a pair (initiator's bit first; rows before, columns after)";

export function transitionTable(title: string, transitions: Transitions): string[] {
  const rows = transitions.map((row, from) => [PAIR_STATES[from], ...row.map((cell) => decimal(cell, 4))]);
  return [title, ...table([["", ...PAIR_STATES], ...rows])];
}

function transitions({ observed, predicted, stepwise, scenario }: CacheResult): string[] {
  const source =
    predicted.source === "calibration" ? "from a calibration trial" : `P_inx ${scenario.model.pInx}`;
  const rows = (["pInx", "pSelect", "pDrop"] as const)
    .filter((name) => observed[name] !== null || predicted[name] !== null)
    .map(
      (name) => [`P_${name.slice(1).toLowerCase()}`, (side: ResultSide) => decimal(side[name], 4)] as const,
    );
  const estimates = comparisonTable<ResultSide>("", [observed, predicted, stepwise?.predicted], rows);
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

function fates({ fates: byFate, exchanges, observed }: CacheResult): string[] {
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

export function cacheSummary(result: CacheResult): ReturnType<WorkloadView["summary"]> {
  const lines = [...itemLines(result), ...transitions(result), ...fates(result)];
  return { speed: `${grouped(result.exchangesPerSecond)} exchanges a second`, lines };
}
