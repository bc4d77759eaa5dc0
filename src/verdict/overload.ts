import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { ratio } from "../base/totals.js";
import { durationOf } from "../base/units.js";
import { listed, percent, shellWord } from "../base/words.js";
import type { ExchangeCounts } from "../engine/counters.js";
import { withErrorNames, type Datagrams } from "../network/ledger.js";
import { sendRemedy } from "../network/sockets.js";
import type { Experiment } from "../scenario/scenario.js";

const MOST_UNEXPLAINED = 0.001;
const MOST_MISSED = 0.01;
const MOST_LATE = 0.01;
/** A machine that only just keeps up misses ticks at every pause, so the new period leaves this much room. */
const HEADROOM = 1.5;
/** Where no tick was missed, the rate that was reached says nothing of the limit. */
const LEAST_SLOWDOWN = 2;

/** The counts of the trials so far. */
export interface Totals {
  readonly exchanges: ExchangeCounts;
  readonly datagrams: Datagrams;
}

export const overloadSchema = z.object({
  reasons: z.array(z.string()),
  remedy: z.string(),
  command: z
    .string()
    .nullable()
    .default(null)
    .describe("The end of the remedy, if the command line began the run."),
});
export type Overload = z.output<typeof overloadSchema>;

type OverloadedRun = Pick<Experiment, "scenario" | "traffic" | "command">;

/** The period at which the ticks that were taken would have been all. */
function loadRemedy(
  { scenario, traffic, command }: OverloadedRun,
  missed: number,
  mayMeasureLoss: boolean,
): Omit<Overload, "reasons"> {
  if (scenario.mode !== "live") return { remedy: "Use a shorter delay, or fewer nodes.", command: null };
  const slowdown = Math.max(LEAST_SLOWDOWN, HEADROOM / Math.max(0.001, 1 - missed));
  const period = durationOf(Math.min(LIMITS.periodMs, Number((slowdown * traffic.periodMs).toPrecision(2))));
  const real = mayMeasureLoss ? " If a real network loses datagrams, set model.loss: measured." : "";
  if (command === undefined)
    return {
      remedy: `Use a longer period, such as ${period}, more workers or mode: stepped.${real}`,
      command: null,
    };
  const line = [...command, "--set", `period=${period}`].map(shellWord).join(" ");
  return {
    remedy: `${real} Use more workers, mode: stepped, or a longer period: ${line}`.trim(),
    command: line,
  };
}

/** Null if the machine kept up. Late replies are the machine's doing if nothing was delayed or paused on purpose, and else only `lateByMachine` of them. */
export function overloadOf(
  run: OverloadedRun,
  exchanges: ExchangeCounts,
  datagrams: Datagrams,
  { canMeasureLoss = false, lateByMachine = 0 } = {},
): Overload | null {
  const unexplained = ratio(Math.abs(datagrams.unexplained), datagrams.sent) ?? 0;
  const missed = ratio(exchanges.missedTicks, exchanges.missedTicks + exchanges.started) ?? 0;
  const late =
    ratio(datagrams.delayed + datagrams.waited > 0 ? lateByMachine : exchanges.late, exchanges.started) ?? 0;
  const overflowed = ratio(datagrams.dropped.overflow, datagrams.sent) ?? 0;
  const refused = ratio(datagrams.dropped.sendError, datagrams.sent) ?? 0;
  const reasons = [
    refused > MOST_UNEXPLAINED &&
      withErrorNames(`the system refused to send ${percent(refused)} of the datagrams`, datagrams),
    unexplained > MOST_UNEXPLAINED &&
      `${percent(unexplained)} of the datagrams went missing with no fault to explain it`,
    overflowed > MOST_UNEXPLAINED &&
      `${percent(overflowed)} of the datagrams found the queue of delayed ones full`,
    missed > MOST_MISSED && `${percent(missed)} of the ticks were missed`,
    late > MOST_LATE && `${percent(late)} of the replies came after the timeout`,
  ].filter((reason) => reason !== false);
  if (reasons.length === 0) return null;
  const ofSends = refused > MOST_UNEXPLAINED ? [sendRemedy(Object.keys(datagrams.sendErrors))] : [];
  const ofLoad =
    reasons.length > ofSends.length
      ? loadRemedy(run, missed, canMeasureLoss && unexplained > MOST_UNEXPLAINED)
      : null;
  const remedy = [...ofSends, ofLoad?.remedy ?? []].flat().join(" ");
  return { reasons, remedy, command: ofLoad?.command ?? null };
}

export function overloadSentence({ reasons, remedy }: Overload): string {
  return `The cluster was overloaded: ${listed(reasons)}. Its numbers show the machine as much as the protocol. ${remedy}`;
}
