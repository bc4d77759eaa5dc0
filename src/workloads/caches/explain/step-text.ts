// The viewer bundles this file, so it imports only types and words.
import { section, wrapped } from "../../../base/terminal.js";
import { sum } from "../../../base/totals.js";
import { counted, decimal, listed } from "../../../base/words.js";
import { deathLabel } from "../../../pages/items/death-words.js";
import type { Recording } from "../observers/steps.js";
import { firstLossByCause, stepsAround, type Playback, type StepFrame } from "./frames.js";

/** What a step does with an item. An `unplaced` one was received and not kept, and one that is `gone` has no copy left. */
export type ItemMark = "sent" | "kept" | "new" | "evicted" | "unplaced" | "gone";

export interface MarkedItem {
  readonly name: string;
  readonly marks: readonly ItemMark[];
}

export const itemName = ({ itemsAreNodes, ids }: Recording, item: number): string =>
  itemsAreNodes ? ids[item] : String(item);

/** The cache before and after a step and the message that ends there, with what became of each item. */
export function markedItems(
  recording: Recording,
  { step, gone, arrival }: StepFrame,
): Record<"before" | "message" | "after", MarkedItem[]> {
  const { before, after, sent = [], received } = step;
  const marked = (items: readonly number[], marksOf: (item: number) => (ItemMark | false)[]): MarkedItem[] =>
    items.map((item) => ({
      name: itemName(recording, item),
      marks: [...marksOf(item), gone.includes(item) && ("gone" as const)].filter((mark) => mark !== false),
    }));
  return {
    before: marked(before, (item) => [
      sent.includes(item) && "sent",
      after.includes(item) ? "kept" : "evicted",
    ]),
    message: marked(arrival?.items ?? [], (item) => [
      received !== undefined && (!after.includes(item) ? "unplaced" : before.includes(item) ? "kept" : "new"),
    ]),
    after: marked(after, (item) => [before.includes(item) ? "kept" : "new"]),
  };
}

/** What happens at a step, in a few sentences. */
export function stepSentences(recording: Recording, frame: StepFrame): string {
  const { step, gone, arrival, servedMeanwhile, waitingSince } = frame;
  const { kind, exchange, before, after, sent = [], received = [], unplaced = 0, dropped } = step;
  const names = (items: readonly number[]): string =>
    items.length === 0 ? "no item" : listed(items.map((item) => itemName(recording, item)));
  const [node, initiator, peer] = [step.node, exchange?.initiator ?? 0, exchange?.peer ?? 0].map(
    (each) => recording.ids[each],
  );
  const actions: Record<typeof kind, string> = {
    request: `Node ${node} sends node ${peer} a request with ${names(sent)}, and waits.`,
    serve: `Node ${node}${waitingSince[step.node] === null ? "" : ", while it waits for a reply of its own,"} gets ${names(received)} from node ${initiator}, and replies with ${names(sent)}.`,
    apply: `Node ${node} gets the reply with ${names(received)} from node ${peer}.`,
    dropped: `The ${dropped?.message} from node ${node}${arrival === null ? "" : ` to node ${recording.ids[arrival.to]}, with ${names(arrival.items)},`} is lost${dropped?.cause === "loss" ? "" : ` (${dropped?.cause})`}.`,
    timedOut: `Node ${node} gives up waiting for node ${peer}.`,
    refused: `Node ${node} hears that node ${peer} is busy, and gives up.`,
    abandoned: `Node ${node} crashes or is stopped while it waits for node ${peer}.`,
    declined: `Node ${node} answers node ${initiator} that it is busy.`,
    late: `Node ${node} gets the reply from node ${peer} too late, and discards it.`,
    crash: `Node ${node} crashes.`,
    restart: `Node ${node} restarts.`,
    wipe: `Node ${node} loses its cache.`,
    insert: `A new tracer is put into the cache of node ${node}.`,
  };
  const without = (items: readonly number[], others: readonly number[]): number[] =>
    items.filter((item) => !others.includes(item));
  const taken = without(after, before);
  const evicted = without(before, after);
  const left = without(received, after);
  const spent = without(sent, before);
  return [
    actions[kind],
    servedMeanwhile.length > 0 &&
      spent.length > 0 &&
      `It was to make room by evicting what it sent, but gave ${names(spent)} away while it waited.`,
    taken.length > 0 && `It takes in ${names(taken)}.`,
    evicted.length > 0 && `It evicts ${names(evicted)}.`,
    left.length > 0 &&
      (unplaced > 0 ? `It has no slot for ${names(left)}.` : `It does not keep ${names(left)}.`),
    gone.length > 0 &&
      `No copy of ${names(gone)} is left: ${gone.length === 1 ? "it is" : "they are"} gone for good.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function stepLines({ recording }: Playback, frame: StepFrame): string[] {
  const { time, node, before, after } = frame.step;
  const [was, is] = [before, after].map(
    (cache) => `[${cache.map((item) => itemName(recording, item)).join(" ")}]`,
  );
  const showsCache = was !== is || ["request", "serve", "apply"].includes(frame.step.kind);
  return [
    ...wrapped(`${frame.index + 1}. (round ${decimal(time, 2)}) ${stepSentences(recording, frame)}`, "   "),
    ...(showsCache
      ? wrapped(`cache of node ${recording.ids[node]}: ${was === is ? was : `${was} → ${is}`}`, "  ", 3).map(
          (line) => `   ${line}`,
        )
      : []),
  ];
}

export function allStepsInText(playback: Playback): string[] {
  const { frames, recording } = playback;
  const title = `${recording.isCut ? "The first" : "All"} ${counted(frames.length, "step")} of trial 0`;
  const lines = frames.flatMap((frame) => stepLines(playback, frame));
  return section(title, lines);
}

/** For each cause, the exchanges in which it first destroyed an item. */
export function lossesInText(playback: Playback): string[] {
  const { frames, recording } = playback;
  const gone = sum(frames.map((frame) => frame.gone.length));
  return [
    ...[...firstLossByCause(playback)].flatMap(([cause, loss]) =>
      section(
        `The first death of its kind: ${deathLabel(cause)}`,
        stepsAround(playback, loss).flatMap((frame) => stepLines(playback, frame)),
      ),
    ),
    `${counted(gone, "item")} vanished in ${recording.isCut ? "the first " : "the "}${counted(frames.length, "step")} of trial 0.`,
  ];
}
