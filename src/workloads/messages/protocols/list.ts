import type * as z from "zod";
import { antiEntropyTheory } from "../theory/anti-entropy.js";
import { averagingTheory } from "../theory/averaging.js";
import { rumourTheory } from "../theory/rumour.js";
import type { Theory } from "../theory/theory.js";
import { antiEntropy } from "./anti-entropy.js";
import { averaging } from "./averaging.js";
import type { BuiltInMessages } from "./protocol.js";
import { rumour } from "./rumour.js";

const BUILT_IN = {
  rumour: { ...rumour, theory: rumourTheory },
  "anti-entropy": { ...antiEntropy, theory: antiEntropyTheory },
  averaging: { ...averaging, theory: averagingTheory },
};
export type MessageProtocolName = keyof typeof BUILT_IN;

/** The `params` of each built-in protocol, by its name. */
export type BuiltInParams = { [Name in MessageProtocolName]: z.output<(typeof BUILT_IN)[Name]["params"]> };

/** The only place where a protocol's handlers meet its theory, if it has one. */
export const BUILT_IN_MESSAGES: ReadonlyMap<string, BuiltInMessages & { readonly theory?: Theory }> = new Map(
  Object.entries(BUILT_IN),
);
