import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import type { DropWords } from "../faults/fault.js";
import { FAULT_DROPS } from "../faults/list.js";

export const DROPS = {
  ...FAULT_DROPS,
  link: { label: "link rule", reason: "by a link rule" },
  partition: { label: "partition", reason: "at a partition" },
  crashed: { label: "crashed node", reason: "because its addressee was down" },
  paused: { label: "paused node", reason: "because its addressee was paused, and had no more room" },
  noNode: { label: "for no node", reason: "because no node has its address" },
  overflow: { label: "delay queue full", reason: "because the queue of delayed datagrams was full" },
  sendError: { label: "send error", reason: "because the system refused to send it" },
  shutdown: { label: "shutdown", reason: "because the run was ending" },
} satisfies Record<string, DropWords>;
export type DropCause = keyof typeof DROPS;
export const DROP_CAUSES = keysOf(DROPS);

/** sent + duplicated = delivered + dropped + inFlight + unexplained. */
export const datagramsSchema = z.object({
  sent: z.int().describe("Before any fault."),
  duplicated: z.int(),
  delivered: z.int(),
  // A result from before a fault existed has no count for it.
  dropped: z.object(recordOf(DROP_CAUSES, () => z.int().default(0))),
  delayed: z.int(),
  reordered: z.int(),
  waited: z.int().default(0).describe("Those that were queued for a paused node."),
  ignored: z
    .object({ malformed: z.int(), foreign: z.int(), oversized: z.int() })
    .describe("Arrivals that no node of this run sent. They are outside the balance."),
  sendErrors: z
    .record(z.string(), z.int())
    .default({})
    .describe("Those that the system refused, by its name for the error."),
  bytes: z
    .object({ sent: z.number(), delivered: z.number() })
    .nullable()
    .default(null)
    .describe(
      "With the UDP and IP headers. Null if an earlier gossiplab played a trial without counting them.",
    ),
  inFlight: z.int().describe("Zero once a run has drained."),
  unexplained: z.int(),
});
export type Datagrams = z.output<typeof datagramsSchema>;

/** One worker's count of datagrams; only the sum over all workers balances. `held` are delayed or wait for a paused node. */
export type Ledger = Omit<Datagrams, "inFlight" | "unexplained" | "bytes"> & {
  held: number;
  readonly bytes: NonNullable<Datagrams["bytes"]>;
};

export function newLedger(): Ledger {
  const dropped = recordOf(DROP_CAUSES, () => 0);
  const ignored = { malformed: 0, foreign: 0, oversized: 0 };
  return {
    sent: 0,
    duplicated: 0,
    delivered: 0,
    dropped,
    delayed: 0,
    reordered: 0,
    waited: 0,
    held: 0,
    ignored,
    sendErrors: {},
    bytes: { sent: 0, delivered: 0 },
  };
}

export function totalDropped({ dropped }: Pick<Ledger, "dropped">): number {
  return sum(Object.values(dropped));
}

/** Datagrams that were handed to the kernel and have not come out of it. */
export function outstanding(ledger: Ledger): number {
  return ledger.sent + ledger.duplicated - ledger.delivered - totalDropped(ledger) - ledger.held;
}

/** By default all that is outstanding is `unexplained`, which is right once the network has drained. */
export function balance(ledger: Ledger, unexplained = outstanding(ledger)): Datagrams {
  const { held, ...counts } = ledger;
  return { ...counts, inFlight: held + outstanding(ledger) - unexplained, unexplained };
}

const errorNames = ({ sendErrors = {} }: Datagrams): string => Object.keys(sendErrors).sort().join(", ");

/** `send error (EMSGSIZE)`, for the words `send error`. */
export function withErrorNames(words: string, datagrams: Datagrams): string {
  return errorNames(datagrams) === "" ? words : `${words} (${errorNames(datagrams)})`;
}

/** The lines of the balance. Those that are zero are left out, but for those that a reader looks for. */
export function balanceLines(datagrams: Datagrams, nameOf: (cause: DropCause) => string): [string, number][] {
  const { sent, duplicated, delivered, dropped, inFlight, unexplained } = datagrams;
  const unlessZero = (name: string, count: number): [string, number][] =>
    count === 0 ? [] : [[name, count]];
  const labelOf = (cause: DropCause): string =>
    cause === "sendError" ? withErrorNames(nameOf(cause), datagrams) : nameOf(cause);
  const drops = DROP_CAUSES.flatMap((cause) => unlessZero(`dropped: ${labelOf(cause)}`, dropped[cause]));
  return [
    ["sent", sent],
    ...unlessZero("duplicated", duplicated),
    ["delivered", delivered],
    ...(drops.length > 0 ? drops : [["dropped", 0] as [string, number]]),
    ...unlessZero("in flight", inFlight),
    ["unexplained", unexplained],
  ];
}
