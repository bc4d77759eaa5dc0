import { recordOf } from "../../../base/records.js";
import type { ItemChange } from "../../../collector/last-copies.js";
import { HANDLERS } from "../protocols/protocol.js";

/** Writing a state as text runs the user's code too. */
export const READ_STATE = "a toJSON or getter of the state";
export const WATCHED_CALLS = [...HANDLERS, READ_STATE] as const;
type CallName = (typeof WATCHED_CALLS)[number];

/** One of the ways in which a run enters a user's code. */
export interface CallKind {
  readonly name: CallName;
  /** By which another thread knows that it is running. */
  readonly number: number;
  /** What a change of the node's items is then put down to. Null for a call that may only read. */
  readonly cause: ItemChange["cause"] | null;
}

const CAUSES: Partial<Record<CallName, ItemChange["cause"]>> = {
  init: "start",
  onTick: "turn",
  onMessage: "message",
  onTimer: "timer",
  onInsert: "insertion",
  onRetire: "retirement",
};
export const CALLS = recordOf(WATCHED_CALLS, (name): CallKind => ({
  name,
  number: WATCHED_CALLS.indexOf(name) + 1,
  cause: CAUSES[name] ?? null,
}));
