import type * as z from "zod";
import { choice, flag, mapping, wholeNumber } from "../../../base/fields.js";
import { antiEntropyTheory } from "../theory/anti-entropy.js";
import { averagingTheory } from "../theory/averaging.js";
import { rumourTheory } from "../theory/rumour.js";
import type { Theory } from "../theory/theory.js";
import { antiEntropy } from "./anti-entropy.js";
import { averaging } from "./averaging.js";
import type { AnyMessageProtocol } from "./protocol.js";
import { rumour } from "./rumour.js";

export interface BuiltInMessages {
  readonly handlers: AnyMessageProtocol;
  readonly params: z.ZodType<Record<string, unknown>>;
  readonly theory: Theory;
}

export const BUILT_IN_MESSAGES: ReadonlyMap<string, BuiltInMessages> = new Map(
  Object.entries({
    rumour: {
      handlers: rumour,
      params: mapping({
        k: wholeNumber(1, 1000).default(3),
        feedback: flag.default(false),
        stop: choice(["counter", "coin"]).default("coin"),
      }),
      theory: rumourTheory,
    },
    "anti-entropy": {
      handlers: antiEntropy,
      params: mapping({ style: choice(["push", "pull", "push-pull"]).default("push-pull") }),
      theory: antiEntropyTheory,
    },
    averaging: { handlers: averaging, params: mapping({}), theory: averagingTheory },
  }),
);

/** The protocol whose nodes are programs. */
export const MAELSTROM_BROADCAST = "maelstrom-broadcast";
/** Stands in a resolved scenario for a protocol that the library was given as an object. */
export const PROTOCOL_OBJECT = "(object)";
