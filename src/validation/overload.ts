import * as z from "zod";
import type { ExchangeCounts } from "../collector/tally.js";
import { percent } from "../format/numbers.js";
import { listed } from "../format/words.js";
import { withErrorNames, type Datagrams } from "../network/ledger.js";
import { sendRemedy } from "../network/sockets.js";
import { ratio } from "../statistics/totals.js";

const MOST_UNEXPLAINED = 0.001;
const MOST_MISSED = 0.01;
const MOST_LATE = 0.01;
const MOST_STARVED = 0.25;
const MESSAGE_REMEDY = "Use a longer period, more workers or mode: stepped.";
const PROGRAM_REMEDY = "Use fewer nodes, a lower params.rate, or a program that sleeps while it waits.";
const LOAD_REMEDY =
  "Use a longer period, more workers or mode: stepped. If a real network loses datagrams, set model.loss: measured.";

export const overloadSchema = z.object({ reasons: z.array(z.string()), remedy: z.string() });
export type Overload = z.output<typeof overloadSchema>;

/** Null if the machine kept up. Late replies are the machine's doing if nothing was delayed on purpose, and else only `lateByMachine` of them. */
export function overloadOf(
  exchanges: ExchangeCounts,
  datagrams: Datagrams,
  lateByMachine = 0,
  loadRemedy = LOAD_REMEDY,
): Overload | null {
  const unexplained = ratio(Math.abs(datagrams.unexplained), datagrams.sent) ?? 0;
  const missed = ratio(exchanges.missedTicks, exchanges.missedTicks + exchanges.started) ?? 0;
  const late = ratio(datagrams.delayed > 0 ? lateByMachine : exchanges.late, exchanges.started) ?? 0;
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
  const ofLoad = reasons.length > ofSends.length ? [loadRemedy] : [];
  return { reasons, remedy: [...ofSends, ...ofLoad].join(" ") };
}

/** For a message protocol, or for programs, which `starved` the machine in that share of the rounds. */
export function messageOverload(
  ticks: ExchangeCounts,
  datagrams: Datagrams,
  starved: number | null,
): Overload | null {
  const overload = overloadOf(ticks, datagrams, 0, starved === null ? MESSAGE_REMEDY : PROGRAM_REMEDY);
  if (starved === null || starved <= MOST_STARVED) return overload;
  const reason = `the programs starved the machine of processor time in ${percent(starved, 0)} of the rounds`;
  return { reasons: [reason, ...(overload?.reasons ?? [])], remedy: overload?.remedy ?? PROGRAM_REMEDY };
}

export function overloadSentence({ reasons, remedy }: Overload): string {
  return `The cluster was overloaded: ${listed(reasons)}. Its numbers show the machine as much as the protocol. ${remedy}`;
}
