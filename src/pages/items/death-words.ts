// The words for why an item died, in the dashboard and in `gossiplab explain` alike.
import type { ItemChange } from "../../collector/last-copies.js";
import type { DeathCause } from "../../engine/death-causes.js";

/** Where the last copy ended. Nodes go by the names that users know. */
export interface DeathScene {
  /** The node that had the copy, or to which it was going. */
  readonly node: string;
  /** The sender of the message that carried the copy, or that the node was handling. */
  readonly from?: string;
  /** In a message protocol: what the node was doing. */
  readonly during?: ItemChange["cause"];
  /** In a message protocol: the node to which it then sent a datagram that was dropped. */
  readonly lostTo?: string;
}

interface CauseWords {
  /** A few words, for a table or a title. */
  readonly label: string;
  /** What happened, with no capital at its start and no full stop at its end. */
  readonly account: (scene: DeathScene) => string;
}

function occasion({ during, from }: DeathScene): string {
  switch (during) {
    case "start":
      return "in init";
    case "turn":
      return "in onTick";
    case "message":
      return `on a message from node ${from}`;
    case "timer":
      return "in onTimer";
    case "retirement":
      return "in onRetire";
    case "reading":
      return "before that round began";
    default:
      return "in an update";
  }
}

const WORDS: Record<DeathCause, CauseWords> = {
  requestLost: {
    label: "lost request",
    account: ({ from }) =>
      `the last copy was lost with a request of node ${from}, which had not kept its own`,
  },
  refused: {
    label: "refused request",
    account: ({ node }) => `the last copy was in a request, which node ${node} refused as it was busy`,
  },
  replyLost: {
    label: "lost reply",
    account: ({ from }) =>
      `the last copy was lost with a reply of node ${from}. No cache had kept one, and nothing is sent twice`,
  },
  replyLate: {
    label: "no reply in time",
    account: ({ node }) =>
      `the last copy was in a reply, which did not reach node ${node} before its timeout`,
  },
  abandoned: {
    label: "abandoned exchange",
    account: ({ node }) =>
      `the last copy was in a reply to node ${node}, which crashed or was stopped while it waited`,
  },
  overlap: {
    label: "overlapping exchanges",
    account: ({ node }) =>
      `the last copy reached node ${node} in a reply, and found no slot. While it waited, that node had served another exchange, which changed the cache that was to make room for the reply`,
  },
  unplaced: {
    label: "no slot",
    account: ({ node }) =>
      `the last copy reached node ${node}, and found no slot. Nothing shows what took the room`,
  },
  notKept: {
    label: "received but not kept",
    account: ({ node }) => `the last copy reached node ${node}, whose update did not keep it`,
  },
  evicted: {
    label: "evicted",
    account: (scene) => `node ${scene.node} had the last copy, and evicted it ${occasion(scene)}`,
  },
  displaced: {
    label: "displaced by a new tracer",
    account: ({ node }) => `node ${node} had the last copy, and a new tracer was put in its slot`,
  },
  stranded: {
    label: "stranded",
    account: ({ node }) =>
      `node ${node} crashed with the last copy. A restart brings it back only if the node keeps its state`,
  },
  crash: {
    label: "crash with the cache lost",
    account: ({ node }) => `node ${node} had the last copy, and lost its cache in a crash`,
  },
  wipe: {
    label: "cache wiped",
    account: ({ node }) => `node ${node} had the last copy, and its cache was wiped while it was down`,
  },
};

export const deathLabel = (cause: DeathCause): string => WORDS[cause].label;

/** What happened, to follow a colon or a comma. It ends with a full stop. */
export function deathAccount(cause: DeathCause, scene: DeathScene): string {
  const lost = scene.lostTo === undefined ? "" : ` What it sent to node ${scene.lostTo} was lost.`;
  return `${WORDS[cause].account(scene)}.${lost}`;
}
