// Why an item died. Each observer gathers the facts in its own way, and all of them ask `causeOfDeath`.
// Browsers load this file too, so it imports nothing.

export const DEATH_CAUSES = [
  "requestLost",
  "refused",
  "replyLost",
  "replyLate",
  "abandoned",
  "overlap",
  "unplaced",
  "notKept",
  "evicted",
  "displaced",
  "stranded",
  "crash",
  "wipe",
] as const;
export type DeathCause = (typeof DEATH_CAUSES)[number];

/** What an observer saw of the end of one copy of an item. */
export type CopyLoss =
  /** The copy was in a message that no node took in. */
  | {
      readonly kind: "undelivered";
      readonly message: "request" | "reply";
      /** False if the network did not drop the message, but its receiver no longer wanted it or was busy. */
      readonly wasDropped: boolean;
      /** The initiator crashed or was stopped while it waited for the reply. */
      readonly wasAbandoned: boolean;
    }
  /** A node received the copy, and did not have it after the update. */
  | {
      readonly kind: "notStored";
      /** How many of the items that came with the message found no slot. */
      readonly unplaced: number;
      /** The message was a reply, and the node had served another exchange while it waited for it. */
      readonly hasServedMeanwhile: boolean;
    }
  /** A running node had the copy, and gave it up. */
  | { readonly kind: "removed"; readonly isForNewTracer: boolean }
  /** The node that has the copy went down. */
  | { readonly kind: "holderDown" }
  /** The cache that had the copy was emptied, this many rounds after its node crashed. */
  | { readonly kind: "wiped"; readonly roundsDown: number };

/** A crash and the wipe that is part of it are less than this many rounds apart, even on a late clock. */
const SAME_CHANGE_ROUNDS = 0.5;

/** Why an item died, given the end of its last copy. */
export function causeOfDeath(loss: CopyLoss): DeathCause {
  switch (loss.kind) {
    case "undelivered":
      if (loss.message === "request") return loss.wasDropped ? "requestLost" : "refused";
      if (loss.wasDropped) return "replyLost";
      return loss.wasAbandoned ? "abandoned" : "replyLate";
    case "notStored":
      if (loss.unplaced === 0) return "notKept";
      return loss.hasServedMeanwhile ? "overlap" : "unplaced";
    case "removed":
      return loss.isForNewTracer ? "displaced" : "evicted";
    case "holderDown":
      return "stranded";
    case "wiped":
      return loss.roundsDown < SAME_CHANGE_ROUNDS ? "crash" : "wipe";
  }
}
