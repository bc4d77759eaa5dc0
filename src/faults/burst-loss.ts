import { mapping, probability, shortOrLong } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { keysOf } from "../base/records.js";
import { tidy } from "../base/units.js";
import { percent } from "../base/words.js";
import { defineFault } from "./fault.js";

/** Gilbert-Elliott: a link turns bad with `p` and good with `r`, and loses `bad` or `good` of its datagrams. */
type Burst = Readonly<Record<"p" | "r" | "bad" | "good", number>>;

const OFF: Burst = { p: 0, r: 1, bad: 1, good: 0 };
const optional = probability.optional();
const schema = shortOrLong(
  probability.transform((p) => ({ p })),
  mapping({ p: probability, r: optional, bad: optional, good: optional }),
)
  .transform((given): Burst => ({ ...OFF, r: tidy(1 - given.p), ...given }))
  .describe("Gilbert-Elliott loss on each link: `{p, r, bad, good}`, or `p` alone.");

const words = (burst: Burst): string =>
  keysOf(OFF)
    .filter((key) => key === "p" || key === "r" || burst[key] !== OFF[key])
    .map((key) => `${key} ${percent(burst[key], 4)}`)
    .join(" ");

const shareBad = ({ p, r }: Burst): number => (p === 0 ? 0 : p / (p + r));
const meanOf = (burst: Burst): number => shareBad(burst) * burst.bad + (1 - shareBad(burst)) * burst.good;

/**
 * Each directed link has its own state, which moves one step with every datagram. A link starts in the
 * long-run mix of states: on a clique most links carry one datagram, and would otherwise lose nothing.
 */
export const burstLoss = defineFault({
  name: "burstLoss",
  keys: { burstLoss: { schema, off: OFF, words } },
  drops: { burstLoss: { label: "burst loss", reason: "in a burst of loss" } },
  isOn: ({ burstLoss: burst }) => meanOf(burst) > 0,
  impairment({ burstLoss: burst }) {
    let isBad = new Map<number, boolean>();
    let wasBad = new Map<number, boolean>();
    return (passage, random) => {
      const link = passage.from * LIMITS.nodes + passage.to;
      const before = isBad.get(link) ?? wasBad.get(link);
      const bad = random.chance(before === undefined ? shareBad(burst) : before ? 1 - burst.r : burst.p);
      // A link that stays unused through two generations is forgotten, which bounds memory.
      if (isBad.size >= LIMITS.burstLinks) [wasBad, isBad] = [isBad, new Map<number, boolean>()];
      isBad.set(link, bad);
      if (random.chance(bad ? burst.bad : burst.good)) passage.dropped = "burstLoss";
    };
  },
  meanLoss: ({ burstLoss: burst }) => meanOf(burst),
  breaks: { name: "bursts", detail: "Losses come in bursts, and the model takes them as independent." },
  clock: null,
});
