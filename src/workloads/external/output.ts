// What the programs print, on its way to the collector.
import { messageOf, quoted } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { counted, listed } from "../../base/words.js";
import type { ItemChange } from "../../collector/last-copies.js";
import type { NodeStates } from "../../collector/outages.js";
import type { NodeGroupOptions } from "../../engine/node-group.js";
import { nodeAt } from "../../network/ip.js";
import type { MessageShard } from "../messages/nodes/shard.js";
import { nodeName } from "../processes/node-log.js";
import { EventLines } from "./event-lines.js";
import type { InferredExchanges } from "./exchanges.js";
import { ProgramMeasures } from "./measures.js";
import type { ExternalExperiment } from "./open.js";
import { PatternMatcher, type PrintedLine, type Pattern } from "./patterns.js";
import { ProgramTracers } from "./tracers.js";

/** A match that comes later than this may be counted in another round than its line. */
const LATE_MATCH_MS = 100;
const REPORT_KEYS = ["holds", "measure"];
const MAY_REPORT = /^\s*\{.*["'](?:holds|measure)["']\s*:/s;
/** A measure that is no number, as Python, C and Go print one. JSON has no such value. */
const NOT_FINITE = /"measure"\s*:\s*\{[^{}]*?"([^"{}]*)"\s*:\s*([-+]?(?:nan|infinity|inf))\b/i;

export interface ProgramLine extends PrintedLine {
  /** Null once its program is ready. */
  readonly onReady: (() => void) | null;
  /** Those of all nodes when it was printed. */
  readonly states: NodeStates;
}

/** The node that a name or an address stands for, with or without a port. A bare number is none: programs count in their own ways. */
function nodeNamed(text: string, nodes: number): number | null {
  const [, number] = /^n(\d+)(?::\d+)?$/.exec(text) ?? [];
  const [, ...bytes] = /^(\d+)\.(\d+)\.(\d+)\.(\d+)(?::\d+)?$/.exec(text) ?? [];
  if (number !== undefined) return Number(number) < nodes ? Number(number) : null;
  return nodeAt(bytes.map(Number), 0, nodes);
}

export class ProgramOutput {
  /** By subject: the first thing that a user should hear of. */
  readonly notices: Record<string, string> = {};
  /** The time of the line that is being counted, if it was read earlier. */
  lineMs: number | null = null;
  hasLines = false;
  readonly tracers: ProgramTracers;
  readonly measures: ProgramMeasures;
  private readonly patterns: Pattern<ProgramLine>[];
  private readonly matcher: PatternMatcher<ProgramLine> | null;
  private readonly eventLines: EventLines;
  private readonly holders = new Set<number>();
  private hasHeldTracer = false;

  constructor(
    private readonly experiment: ExternalExperiment,
    { trial, folder = null }: NodeGroupOptions,
    private readonly shard: MessageShard,
    private readonly exchanges: InferredExchanges | null,
    onFailure: (failure: Error) => void,
  ) {
    const { ready, learn, events = {} } = experiment.programs;
    const patternOf = (
      key: string,
      source: string | undefined,
      onMatch: Pattern<ProgramLine>["onMatch"],
    ): Pattern<ProgramLine>[] => (source === undefined ? [] : [{ key: `params.${key}`, source, onMatch }]);
    this.patterns = [
      ...patternOf("ready", ready, ({ onReady }) => onReady?.()),
      ...patternOf("learn", learn, (line, group) => this.learn(line, group)),
      ...Object.entries(events).flatMap(([name, source]) =>
        patternOf(`events.${name}`, source, (line, group) => this.emit(line, name, group)),
      ),
    ];
    this.matcher = this.patterns.length === 0 ? null : new PatternMatcher(this.patterns, onFailure);
    this.measures = new ProgramMeasures(experiment.scenario.nodes, shard.outages);
    this.tracers = new ProgramTracers(shard);
    this.eventLines = new EventLines(experiment.scenario, trial, folder, Object.keys(events).length);
  }

  /** The keys of the patterns that no line has matched. */
  get unmatched(): string[] {
    return this.patterns.map(({ key }) => key).filter((key) => this.matcher?.matched.has(key) === false);
  }

  get hasHolds(): boolean {
    return this.holders.size > 0;
  }

  /** Its error completes "The program …". */
  take(line: ProgramLine, change: ItemChange): void {
    this.hasLines = true;
    const isForReadyOnly = this.patterns.length === 1 && this.experiment.programs.ready !== undefined;
    if (!isForReadyOnly || line.onReady !== null) this.matcher?.add(line);
    try {
      if (MAY_REPORT.test(line.text)) this.takeReport(line, change);
    } catch (error) {
      throw new Error(
        `printed a wrong line: ${messageOf(error)
          .replace(/^it returned/, "its measure is")
          .replace("Return", "Print")}`,
        { cause: error },
      );
    }
  }

  forget(node: number): void {
    this.measures.forget(node);
    this.tracers.crashed(node);
  }

  /** Is called as each round begins. */
  checkBacklog(nowMs: number): void {
    if (
      nowMs - Math.max(0, this.matcher?.oldestMs ?? Infinity) >
      Math.max(LATE_MATCH_MS, this.experiment.traffic.periodMs)
    )
      this.notices.backlog ??= `The patterns fell behind the output in round ${this.shard.round}, so the curves by round may lag. Times are not affected. Make the patterns simpler.`;
  }

  /** Waits for the last matches, and notes what never came. */
  async finish(): Promise<void> {
    this.measures.end();
    await this.matcher?.finish();
    const { items, conditions } = this.shard;
    const silent = [...conditions.down.keys()].filter(
      (node) => !this.holders.has(node) && this.shard.isUp(node),
    );
    if (items !== null && silent.length > 0)
      this.notices.silent = `${counted(silent.length, "node")} never printed holds, and count with their first items: ${listed(silent.slice(0, 3).map(nodeName))}${silent.length > 3 ? ", …" : "."}`;
    if (conditions.tracers > 0 && !this.hasHeldTracer && this.experiment.programs.learn === undefined)
      this.notices.tracers =
        'No program ever showed a tracer. Have it take {"insert": ITEM} from its input and print holds, or set params.learn, or tracers: 0.';
  }

  close(): void {
    this.matcher?.close();
    this.eventLines.close();
  }

  /** A log in JSON may have these keys for reasons of its own, so a line with other keys counts only if their values fit. */
  private takeReport(line: PrintedLine, change: ItemChange): void {
    let report: unknown;
    try {
      report = JSON.parse(line.text);
    } catch {
      const [, name, value] = NOT_FINITE.exec(line.text) ?? [];
      if (name !== undefined) throw new Error(`it gave ${name}: ${value}. Give a finite number`);
      this.notices.json ??= `Node ${nodeName(line.node)} printed a line that is no JSON, so it was not counted: ${quoted(line.text)}.`;
    }
    if (!isMapping(report)) return;
    const { holds, measure } = report;
    const isOurs = Object.keys(report).every((key) => REPORT_KEYS.includes(key));
    if (Array.isArray(holds)) this.hold(line, holds, change);
    else if (isOurs && holds !== undefined)
      throw new Error(`its holds is ${quoted(holds)}. Print a list, as in {"holds": [3, 7]}`);
    if (measure === undefined || (!isOurs && !isMapping(measure))) return;
    this.measures.add(line.node, measure);
  }

  private hold(line: PrintedLine, held: readonly unknown[], change: ItemChange): void {
    const [{ items }, { node }] = [this.shard, line];
    const first = this.experiment.scenario.items ?? 0;
    this.holders.add(node);
    this.hasHeldTracer ||= held.some((item) => Number(item) >= first);
    if (items === null) {
      if (this.experiment.programs.learn === undefined) this.shard.coverage.lose(node);
      return held.forEach((item) => this.learn(line, String(item), "holds"));
    }
    const before = items.heldBy(node);
    items.report(node, held, change);
    this.exchanges?.printed(node, items.heldBy(node) !== before);
  }

  private learn(line: PrintedLine, number = "", key = "params.learn"): void {
    const { node, round } = line;
    if (/^\d+$/.test(number) && round >= 0 && Number(number) < this.shard.conditions.tracers) {
      this.lineMs = line.ms;
      this.tracers.shown(node, round, Number(number));
      this.lineMs = null;
      return;
    }
    const remedy =
      key === "holds"
        ? "To count other items, set items."
        : "The group must be the number that {tracer} stood for.";
    this.notices[key] ??=
      `${key}: node ${nodeName(node)} gave ${quoted(number)}, which is no tracer that was inserted, so it was not counted. ${remedy}`;
  }

  private emit(line: ProgramLine, name: string, group: string | undefined): void {
    const { node, ms, round } = line;
    // What is printed before round 0 counts as of its start, unless the scenario has a warm-up for that.
    if (round < 0 && this.experiment.scenario.warmupRounds > 0) return;
    this.eventLines.add(line, name);
    const about = group === undefined ? undefined : nodeNamed(group, this.experiment.scenario.nodes);
    if (about === null)
      this.notices[`events.${name}`] ??=
        `params.events.${name}: the group gave ${quoted(group)}, which is no node's name or address, so the event is about no node. Narrow the group, or write (?:…).`;
    const states = about === undefined || about === null ? line.states : this.statesFor(line, about);
    this.shard.events.add(round < 0 ? 0 : ms, Math.max(0, round), node, name, about ?? undefined, states);
  }

  /** A node that seemed to be starting was ready, if an earlier line has matched `ready` in the meantime. */
  private statesFor({ states }: ProgramLine, about: number): NodeStates {
    const { outages } = this.shard;
    const wasReady =
      this.experiment.programs.ready !== undefined && states.starting.has(about) && outages.isRunning(about);
    return wasReady ? outages : states;
  }
}
