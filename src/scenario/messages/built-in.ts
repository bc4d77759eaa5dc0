import type * as z from "zod";
import { antiEntropyTheory } from "../../checks/messages/anti-entropy.js";
import { averagingTheory } from "../../checks/messages/averaging.js";
import { rumourTheory } from "../../checks/messages/rumour.js";
import type { Theory } from "../../checks/messages/theory.js";
import { choice, flag, mapping, wholeNumber } from "../../input/fields.js";
import { antiEntropy } from "../../protocols/messages/anti-entropy.js";
import { averaging } from "../../protocols/messages/averaging.js";
import type { AnyMessageProtocol } from "../../protocols/messages/message-protocol.js";
import { rumour } from "../../protocols/messages/rumour.js";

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
