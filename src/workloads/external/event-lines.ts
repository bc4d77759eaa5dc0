// The lines that made events. A node's log is cut where it grows too long, and these must not go with it.
import { decimal, oneLine } from "../../base/words.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { logBytesPerNode, logPath, NodeLog } from "../processes/node-log.js";
import type { PrintedLine } from "./patterns.js";

/** A file for each node. Every event has its own share of it, so that a frequent one crowds out no other. */
export class EventLines {
  private readonly logs: NodeLog[];
  /** By node and event: the characters that are kept. */
  private readonly kept: Map<string, number>[];
  private readonly mostPerEvent: number;
  /** By event: the latest line that it matched, which is kept once however often it matches. */
  private readonly latest = new Map<string, PrintedLine>();

  constructor(scenario: CommonScenario, trial: number, folder: string | null, events: number) {
    const nodes = Array.from({ length: scenario.nodes }, (_, node) => node);
    this.logs = nodes.map(
      (node) => new NodeLog(logPath(scenario, trial, folder, node, "events.log"), Infinity),
    );
    this.kept = nodes.map(() => new Map<string, number>());
    this.mostPerEvent = logBytesPerNode(scenario) / events;
  }

  add(line: PrintedLine, event: string): void {
    const { node, ms, round, text } = line;
    const kept = this.kept[node].get(event) ?? 0;
    if (kept >= this.mostPerEvent || this.latest.get(event) === line) return;
    const time = round < 0 ? "start-up" : `${decimal(ms, 1)} ms, round ${round}`;
    const entry = `[${time}] ${oneLine(event)}: ${text}\n`;
    const isLast = kept + entry.length >= this.mostPerEvent;
    this.logs[node].add(
      Buffer.from(isLast ? `${entry}[any later lines of ${oneLine(event)} are left out]\n` : entry),
    );
    this.kept[node].set(event, kept + entry.length);
    this.latest.set(event, line);
  }

  close(): void {
    for (const log of this.logs) log.close();
  }
}
