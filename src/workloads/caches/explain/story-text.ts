import { section, table, wrapped } from "../../../base/terminal.js";
import { capitalised, counted, decimal } from "../../../base/words.js";
import { DROPS } from "../../../network/ledger.js";
import { deathAccount, deathLabel, type DeathScene } from "../../../pages/items/death-words.js";
import type { StoredStep } from "../measurements/trace.js";
import type { Doubt, TracerStory } from "./tracer-story.js";

const DOUBTS: Record<Doubt, string> = {
  crashedHolder: "The trace does not reach back far enough to rule out a copy at a crashed node.",
  silentHolder: "A node that takes no turn, because it is down or has no neighbour, may still hold a copy.",
};

/** The scene of a death, from its last step. A drop may be recorded at either end of its exchange. */
function sceneOf({ node, exchange, dropped }: StoredStep): DeathScene {
  if (dropped === undefined || exchange === undefined) return { node };
  const { initiator, peer } = exchange;
  return dropped.message === "request" ? { node: peer, from: initiator } : { node: initiator, from: peer };
}

const carrying = (isCarried: boolean | undefined): string =>
  isCarried === true ? "with the tracer" : "without the tracer";

function action({ kind, node, exchange, sent, received, unplaced = 0, dropped }: StoredStep): string {
  const [initiator, peer] = [`node ${exchange?.initiator}`, `node ${exchange?.peer}`];
  const leftOut = unplaced > 0 ? ` There is no slot for ${counted(unplaced, "received item")}.` : "";
  switch (kind) {
    case "born":
      return `The tracer is born at node ${node}.`;
    case "request":
      return `Node ${node} sends ${peer} a request ${carrying(sent)}.`;
    case "serve":
      return `Node ${node} gets a request ${carrying(received)} from ${initiator}, replies ${carrying(sent)}, and updates its cache.${leftOut}`;
    case "apply":
      return `Node ${node} gets the reply ${carrying(received)} from ${peer}, and updates its cache.${leftOut}`;
    case "dropped": {
      const way = dropped?.message === "request" ? `${initiator} to ${peer}` : `${peer} to ${initiator}`;
      const message = dropped?.message === "busy" ? "busy answer" : dropped?.message;
      return `The ${message} from ${way} is dropped${dropped === undefined ? "" : ` ${DROPS[dropped.cause].reason}`}.`;
    }
    case "timedOut":
      return `Node ${node} gives up waiting for ${peer}.`;
    case "refused":
      return `Node ${node} hears that ${peer} is busy, and gives up.`;
    case "abandoned":
      return `Node ${node} crashes or is stopped while it waits for ${peer}.`;
    case "declined":
      return `Node ${node} answers ${initiator} that it is busy.`;
    case "late":
      return `Node ${node} gets the reply from ${peer} too late, and discards it.`;
    case "crash":
      return `Node ${node} crashes.`;
    case "wipe":
      return `The cache of node ${node} is emptied.`;
    case "displaced":
      return `A new tracer takes this one's slot at node ${node}.`;
  }
}

const ENDS_WAITING = new Set(["apply", "timedOut", "refused", "abandoned"]);

function stateLine({ kind, node, waiting, heldBefore, heldAfter }: StoredStep): string {
  if (kind === "crash") return `node ${node}: down, with the tracer in its cache`;
  const threadAfter = kind === "request" || (waiting && !ENDS_WAITING.has(kind));
  const change = (before: string, after: string): string =>
    before === after ? before : `${before} → ${after}`;
  const thread = (isWaiting: boolean): string => (isWaiting ? "waiting" : "idle");
  const holding = (holds: boolean): string => (holds ? "holds it" : "lacks it");
  const threads = kind === "wipe" ? "down" : `active thread ${change(thread(waiting), thread(threadAfter))}`;
  return `node ${node}: ${threads}; ${change(holding(heldBefore), holding(heldAfter))}`;
}

const roundOf = ({ time }: { readonly time: number }): string => `round ${Math.floor(time)}`;

function endingLine(story: TracerStory): string {
  const atLeast = story.isWhole ? "" : "at least ";
  switch (story.outcome) {
    case "alive":
      return `alive, held by ${atLeast}${counted(story.holders.length, "node")}`;
    case "stranded":
      return `stranded, held by ${atLeast}${counted(story.holders.length, "crashed node")}`;
    case "died":
      return `died in ${roundOf(story.last)}: ${deathLabel(story.cause)}`;
    case "inFlight":
      return `last seen in a message in ${roundOf(story.last)}`;
    case "unknown":
      return `unknown: last seen in ${roundOf(story.last)}`;
    case "node":
      return "a node, which renews its own links";
  }
}

function conclusion(story: TracerStory): string {
  switch (story.outcome) {
    case "alive":
      return "Running nodes hold it at the end. Above are its last steps.";
    case "stranded":
      return `The trace shows it only in the caches of crashed nodes (${story.holders.join(", ")}), which a result does not count. A restart that keeps the cache would bring it back.`;
    case "died":
      return capitalised(deathAccount(story.cause, sceneOf(story.last)));
    case "inFlight":
      return `No cache holds it at the end. A copy left node ${story.last.node} in a message, and the trace shows neither its arrival nor a drop.`;
    case "unknown":
      return DOUBTS[story.doubt];
    case "node":
      return `This tracer is node ${story.born.node}, which hands out a new link to itself at every turn, so no copy is its last. Above are its last steps.`;
  }
}

export function storyTable(stories: readonly TracerStory[]): string[] {
  const rows = stories.map((story) => [
    String(story.trial),
    String(story.tracer),
    `${roundOf(story.born)}, node ${story.born.node}`,
    endingLine(story),
  ]);
  return table([["trial", "tracer", "born", "at the end"], ...rows], 4);
}

export function storyInSteps(story: TracerStory): string[] {
  const width = Math.max(...story.steps.map(({ time }) => decimal(time, 3).length));
  const margin = " ".repeat(width + 2);
  const steps = story.steps.flatMap((step) => [
    ...wrapped(`${decimal(step.time, 3)}: ${action(step)}`, margin),
    `${margin}(${stateLine(step)})`,
  ]);
  const title = `Tracer ${story.tracer} of trial ${story.trial}, ${endingLine(story)} (times in rounds)`;
  return section(title, [...steps, "", ...wrapped(conclusion(story))]);
}
