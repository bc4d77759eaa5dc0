import { InputError, quoted } from "../base/errors.js";
import { field, type Time } from "../base/fields.js";
import { msOf, parseDuration, splitUnit, tidy, type Duration } from "../base/units.js";
import { defineFault, type FaultKey, type Traffic } from "./fault.js";

type Rate = `${number}bit`;
type WrittenRate = 0 | `${number}${"" | "k" | "M" | "G"}bit`;

const PREFIXES = ["", "k", "M", "G", "T"];

/** Reads tc's units: `64kbit`, `10Mbit` or `1gibit`. */
function parseRate(value: unknown): Rate {
  const { amount = -1, unit = "" } =
    splitUnit(typeof value === "string" ? value.replace(/(?<=bit)s?(?:\/s)?\s*$/i, "") : value) ?? {};
  if (amount === 0) return "0bit";
  const [, letter, binary, noun] = /^(?:([kmgt])(i?))?(bit|bps)$/.exec(unit) ?? [];
  if (amount < 0 || noun === undefined)
    throw new InputError(`${quoted(value)} is not a rate. Write it with a unit, as 64kbit or 10Mbit.`);
  const step = PREFIXES.findIndex((prefix) => prefix.toLowerCase() === (letter ?? ""));
  if (noun === "bps") {
    const inBits = (count: number): string => `${tidy(count)}${PREFIXES[step]}${binary ?? ""}bit`;
    throw new InputError(
      `${quoted(value)} means bytes to tc, and bits to most others. Write ${inBits(8 * amount)} or ${inBits(amount)}.`,
    );
  }
  const bits = tidy(amount * (binary ? 1024 : 1000) ** step);
  if (bits > 1e15) throw new InputError(`${quoted(value)} is over the limit. Use 0 for no limit.`);
  return `${bits}bit`;
}

function inWords(rate: Rate): string {
  const bits = parseFloat(rate);
  const step = PREFIXES.findLastIndex((_, power) => bits >= 1000 ** power);
  return step < 0 ? String(bits) : `${tidy(bits / 1000 ** step)}${PREFIXES[step]}bit`;
}

const bitsPerSecond: FaultKey<Rate, WrittenRate> = {
  schema: field<Rate, WrittenRate>(parseRate, {
    anyOf: [{ type: "string", pattern: "bit(/s)?$" }, { const: 0 }],
  }).describe("What each node's uplink carries in a second, such as `64kbit`. 0 is no limit."),
  off: "0bit",
  words: inWords,
};

const longestWait: FaultKey<Duration | "period", Time | "period"> = {
  schema: field<Duration | "period", Time | "period">(
    (value) => (value === "period" ? value : parseDuration(value)),
    { anyOf: [{ type: "string", pattern: "(period|s|min)$" }, { const: 0 }] },
  ).describe("The longest that a datagram may wait for the uplink: a time, or `period`."),
  off: "period",
  words: String,
};

const isLimited = (rate: Rate): boolean => parseFloat(rate) > 0;
const sendingMs = (bytes: number, rate: Rate): number => (8000 * bytes) / parseFloat(rate);
const queueMs = (queue: Duration | "period", { periodMs }: Traffic): number =>
  queue === "period" ? periodMs : msOf(queue);

/**
 * Each sender's datagrams leave one after the other, with no burst allowance, as in netem. The queue is bounded
 * by the wait, as with tbf's `latency`, so that it suits any rate and any size of datagram.
 */
export const rate = defineFault({
  name: "rate",
  keys: { rate: bitsPerSecond, queue: longestWait },
  drops: {
    rate: { label: "uplink queue full", reason: "because the queue of its sender's uplink was full" },
  },
  isOn: (settings) => isLimited(settings.rate),
  impairment(settings, traffic) {
    const msPerByte = sendingMs(1, settings.rate);
    const mostWaitMs = queueMs(settings.queue, traffic);
    /** By sender: the latest datagram that came in fragments, and whether the queue took its first one. */
    const latest = new Map<number, { readonly datagram: number; readonly isTaken: boolean }>();
    // One fragment may outlast the default queue, so that would lose every large datagram even on an idle link.
    const takesWhole = (from: number, datagram: number, hasRoom: boolean): boolean => {
      const known = latest.get(from);
      if (known?.datagram === datagram) return known.isTaken;
      latest.set(from, { datagram, isTaken: hasRoom });
      return hasRoom;
    };
    return (passage, _random, queue) => {
      const { from, fragmentOf } = passage;
      const waitMs = queue.waitMs(passage);
      const hasRoom = waitMs <= mostWaitMs;
      const isTaken =
        fragmentOf !== null && settings.queue === "period" ? takesWhole(from, fragmentOf, hasRoom) : hasRoom;
      if (!isTaken) passage.dropped = "rate";
      else queue.enter(passage, waitMs + msPerByte * passage.bytes * (passage.duplicated ? 2 : 1));
    };
  },
  // What overflows depends on the traffic, which only the stepwise model plays out.
  meanLoss: () => 0,
  breaks: {
    name: "queues",
    detail: "Datagrams queue for a limited uplink, and the model takes each exchange as atomic.",
  },
  clock: {
    longDelayMs: (settings, traffic) =>
      isLimited(settings.rate)
        ? queueMs(settings.queue, traffic) + sendingMs(traffic.mostBytes, settings.rate)
        : 0,
    idleDelaysMs(settings, { meanBytes }) {
      const heldMs = isLimited(settings.rate) ? sendingMs(meanBytes, settings.rate) : 0;
      return [heldMs, heldMs];
    },
    shortenedBy: (settings, traffic) =>
      queueMs(settings.queue, traffic) > sendingMs(traffic.mostBytes, settings.rate)
        ? ["queue", "Lower"]
        : ["rate", "Raise"],
  },
  conflict: (settings, { queue = "period" }) =>
    queue !== "period" && !isLimited(settings.rate)
      ? "queue: datagrams only queue for a limited uplink, and there is none. Set rate too."
      : null,
});
