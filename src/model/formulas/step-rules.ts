/** The expected numbers of items and slots in one update. */
export interface UpdateSizes {
  /** f: the items that the node holds. */
  readonly held: number;
  /** c − f */
  readonly empty: number;
  /** The received items that it lacks. */
  readonly fresh: number;
  /** The items that it sent, still holds, and did not get back. */
  readonly spare: number;
}

/** What one update does to an item. */
export interface UpdateChances {
  /** The chance that it is stored, if it was received and is new. */
  readonly keep: number;
  /** The chance that it is evicted, if it is among `victims`. */
  readonly evict: number;
  /** `sent`: the items that were sent and not received. `any`: all that are held. */
  readonly victims: "sent" | "any";
}

/** What the stepwise model needs to know of a protocol. */
export interface StepRules {
  readonly sends: Readonly<Record<"request" | "reply", boolean>>;
  update(sizes: UpdateSizes): UpdateChances;
}

const share = (part: number, whole: number): number => (part >= whole ? 1 : Math.max(0, part) / whole);

/** New items go into the empty slots, then over the spare items. If both run out, some find no slot. */
export const shuffleSteps: StepRules = {
  sends: { request: true, reply: true },
  update: ({ empty, fresh, spare }) => ({
    keep: share(empty + spare, fresh),
    evict: fresh > empty ? share(fresh - empty, spare) : 0,
    victims: "sent",
  }),
};

/** A node keeps c random items of all that it holds or receives, whatever it sent. */
export function newscastSteps(sends: StepRules["sends"]): StepRules {
  return {
    sends,
    update({ held, empty, fresh }) {
      const keep = share(held + empty, held + fresh);
      return { keep, evict: 1 - keep, victims: "any" };
    },
  };
}
