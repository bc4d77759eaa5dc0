import type * as z from "zod";
import { InputError, quoted } from "../base/errors.js";
import { field, mapping, shortOrLong, wholeNumber } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { sum } from "../base/totals.js";
import { counted, percent } from "../base/words.js";
import type { StreamSettings } from "../collector/tracers.js";
import { refuseIf } from "../scenario/open.js";
import type { SizedScenario } from "./experiment.js";
import { shuffleModel } from "./formulas/shuffle.js";
import { gainOfRareItem, type PairModel } from "./table.js";

const MOST = { perRound: 1000, lifetime: 1000 };

const sizesSchema = mapping({
  perRound: wholeNumber(1, MOST.perRound).describe("The tracers that are born in each round."),
  lifetime: wholeNumber(1, MOST.lifetime).describe("The age in rounds at which each is retired."),
});
export const resolvedStreamSchema = sizesSchema.optional();

const OFF = /^(false|no|off)$/i;
const shortForm = field<"auto" | false>(
  (value) => {
    const word = typeof value === "string" || typeof value === "boolean" ? String(value) : "";
    if (/^(auto|true|yes|on)$/i.test(word)) return "auto";
    if (OFF.test(word)) return false;
    throw new InputError(`${quoted(value)} is unknown. Use auto, off, or {perRound: 10, lifetime: 20}.`);
  },
  { enum: ["auto", "off", false] },
);

export const STREAM_KEY = shortOrLong(shortForm, sizesSchema.partial())
  .optional()
  .describe("Short-lived tracers that decide the curves in one run: `auto`, or `{perRound, lifetime}`.");

/** `auto` lets a tracer grow by e to this power, some ninefold: enough for an error in its growth to show. */
const GROWTH = 2.2;
const LIFETIME = { shortest: 5, longest: 40 };
/** The share of the slots that the stream may fill by `auto`, and from which it gets a notice. */
const SHARE = { auto: 0.025, crowded: 0.1 };
/** More tracers in a trial would narrow the intervals far below the tolerances. */
const ENOUGH_TRACERS = 6000;
/** What `auto` takes an unlimited run to last. */
const USUAL_ROUNDS = 200;

export interface ResolvedStream {
  readonly tracerStream?: StreamSettings;
  readonly notices: string[];
}

/** What a rare item gains in a round with no loss. A protocol with no table is taken to spread as Shuffle does. */
function gainOf(model: PairModel | null, { cacheSize, exchangeSize }: SizedScenario, items: number): number {
  const { complete } = (model ?? shuffleModel).transitions({
    cacheSize,
    exchangeSize,
    pInx: cacheSize / items,
  });
  return Math.max(0, gainOfRareItem(complete));
}

/** Fills in the sizes that `setting` leaves open. `auto` gives way where there can be no stream, and sizes do not. */
export function resolveStream(
  setting: z.output<typeof STREAM_KEY>,
  scenario: SizedScenario,
  model: PairModel | null,
  obstacle?: readonly [reason: string, remedy: string],
): ResolvedStream {
  if (setting === undefined || setting === false) return { notices: [] };
  const { nodes, items, cacheSize, rounds } = scenario;
  const impossible = (reason: string, remedy: string): ResolvedStream => {
    refuseIf(setting !== "auto", `tracerStream: ${reason}. ${remedy}`);
    return { notices: [`tracerStream: auto is off, since ${reason}.`] };
  };
  if (obstacle !== undefined) return impossible(...obstacle);
  if (items === undefined)
    return impossible("this protocol's items are the nodes, and no new one is born", "Remove it.");

  const given = setting === "auto" ? {} : setting;
  const length = rounds === "unlimited" ? USUAL_ROUNDS : rounds;
  const gain = gainOf(model, scenario, items);
  const toGrow = Math.min(LIFETIME.longest, Math.max(LIFETIME.shortest, Math.round(GROWTH / gain)));
  const { lifetime = Math.min(toGrow, Math.ceil(length / 2)) } = given;

  const slots = nodes * cacheSize;
  const copiesByAge = Array.from({ length: lifetime }, (_, age) =>
    Math.min(slots / items, Math.exp(gain * age)),
  );
  const shareOfOne = sum(copiesByAge) / slots;
  const enough = Math.ceil(ENOUGH_TRACERS / Math.max(length - lifetime, USUAL_ROUNDS / 4));
  const { perRound = Math.max(1, Math.min(enough, Math.round(SHARE.auto / shareOfOne))) } = given;
  const share = perRound * shareOfOne;
  const room = 1 - (items + scenario.tracers) / slots;
  if (share > Math.min(room, setting === "auto" ? SHARE.crowded : 1))
    return impossible(
      "the caches have too little room for its tracers",
      "Lower perRound or lifetime, or raise nodes.",
    );
  refuseIf(
    (nodes * perRound * lifetime) / 8 > LIMITS.cacheSlots,
    "tracerStream: so many tracers would not fit in memory. Lower perRound or lifetime.",
  );

  const notices = [
    share > SHARE.crowded &&
      `tracerStream: its tracers will fill some ${percent(share, 0)} of the slots, and crowd the ordinary items. Lower perRound or lifetime.`,
    // It is no error, since the replay of a run that was stopped early has so few rounds.
    rounds !== "unlimited" &&
      lifetime > rounds &&
      `tracerStream: no tracer reaches age ${lifetime} in ${counted(rounds, "round")}, so the curves stay open. Lower lifetime, or raise rounds.`,
  ];
  return { tracerStream: { perRound, lifetime }, notices: notices.filter((notice) => notice !== false) };
}
