// What the programs print, on its way to the collector.
import { messageOf, quoted } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { counted, listed } from "../../base/words.js";
import type { ItemChange } from "../../collector/last-copies.js";
import { MeasureReader, type MessageCensus } from "../../collector/measures.js";
import { nodeAt } from "../../network/ip.js";
import type { MessageShard } from "../messages/nodes/shard.js";
import { nodeName } from "../processes/node-log.js";
import type { InferredExchanges } from "./exchanges.js";
import type { ExternalExperiment } from "./open.js";
import { PatternMatcher, type PrintedLine, type Pattern } from "./patterns.js";

/** A match that comes later than this may be counted in another round than its line. */
const LATE_MATCH_MS = 100;
const REPORT_KEYS = ["holds", "measure"];
const MAY_REPORT = /^\s*\{.*["'](?:holds|measure)["']\s*:/s;

export interface ProgramLine extends PrintedLine {
  /** Null once its program is ready. */
  readonly onReady: (() => void) | null;
}

/** The node that a name, a number or an address stands for. An address may have a port. */
function nodeNamed(text: string, nodes: number): number | null {
  const [, number] = /^n?(\d+)(?::\d+)?$/.exec(text) ?? [];
  const [, ...bytes] = /^(\d+)\.(\d+)\.(\d+)\.(\d+)(?::\d+)?$/.exec(text) ?? [];
  if (number !== undefined) return Number(number) < nodes ? Number(number) : null;
  return nodeAt(bytes.map(Number), 0, nodes);
}

export class ProgramOutput {
  /** By subject: the first thing that a user should hear of. */
  readonly notices: Record<string, string> = {};
  /** The time of the line that is being counted, if it was read earlier. */
  lineMs: number | null = null;
  private readonly patterns: Pattern<ProgramLine>[];
  private readonly matcher: PatternMatcher<ProgramLine> | null;
  /** By node: the latest value of each measure. */
  private readonly measured: Record<string, unknown>[];
  private readonly reader = new MeasureReader();
  private readonly checker = new MeasureReader();
  private readonly holders = new Set<number>();
  private hasHeldTracer = false;

  constructor(
    private readonly experiment: ExternalExperiment,
    private readonly shard: MessageShard,
    private readonly exchanges: InferredExchanges | null,
    onFailure: (failure: Error) => void,
  ) {
    const { ready, learn, events = {} } = experiment.programs;
    const patternOf = (
      key: string,
      source: string | undefined,
      onMatch: Pattern<ProgramLine>["onMatch"],
    ): Pattern<ProgramLine>[] =>
      source === undefined ? [] : [{ key: `params.${key}`, source, findsAll: key === "learn", onMatch }];
    this.patterns = [
      ...patternOf("ready", ready, ({ onReady }) => onReady?.()),
      ...patternOf("learn", learn, (line, group) => this.learn(line, group)),
      ...Object.entries(events).flatMap(([name, source]) =>
        patternOf(`events.${name}`, source, (line, group) => this.emit(line, name, group)),
      ),
    ];
    this.matcher = this.patterns.length === 0 ? null : new PatternMatcher(this.patterns, onFailure);
    this.measured = Array.from({ length: experiment.scenario.nodes }, () => ({}));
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

  measures(): MessageCensus["measures"] {
    this.measured.forEach((values, node) => this.shard.isUp(node) && this.reader.add(values));
    return this.reader.take();
  }

  forget(node: number): void {
    this.measured[node] = {};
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
    await this.matcher?.finish();
    const { items, conditions } = this.shard;
    const silent = [...this.measured.keys()].filter(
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
  }

  /** A log in JSON may have these keys for reasons of its own, so a line with other keys counts only if their values fit. */
  private takeReport(line: PrintedLine, change: ItemChange): void {
    let report: unknown;
    try {
      report = JSON.parse(line.text);
    } catch {
      this.notices.json ??= `Node ${nodeName(line.node)} printed a line that is no JSON, so it was not counted: ${quoted(line.text)}.`;
    }
    if (!isMapping(report)) return;
    const { holds, measure } = report;
    const isOurs = Object.keys(report).every((key) => REPORT_KEYS.includes(key));
    if (Array.isArray(holds)) this.hold(line, holds, change);
    else if (isOurs && holds !== undefined)
      throw new Error(`its holds is ${quoted(holds)}. Print a list, as in {"holds": [3, 7]}`);
    if (measure === undefined || (!isOurs && !isMapping(measure))) return;
    this.checker.add(measure);
    this.measured[line.node] = { ...this.measured[line.node], ...(measure as object) };
  }

  private hold(line: PrintedLine, held: readonly unknown[], change: ItemChange): void {
    const [{ items }, { node }] = [this.shard, line];
    const first = this.experiment.scenario.items ?? 0;
    this.holders.add(node);
    this.hasHeldTracer ||= held.some((item) => Number(item) >= first);
    if (items === null) return held.forEach((item) => this.learn(line, String(item), "holds"));
    const before = items.heldBy(node);
    items.report(node, held, change);
    this.exchanges?.printed(node, items.heldBy(node) !== before);
  }

  private learn({ node, ms, round }: PrintedLine, number = "", key = "params.learn"): void {
    if (/^\d+$/.test(number) && round >= 0 && Number(number) < this.shard.conditions.tracers) {
      this.lineMs = ms;
      this.shard.coverage.add(node, Number(number));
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

  private emit({ node, ms, round }: PrintedLine, name: string, group: string | undefined): void {
    const about = group === undefined ? undefined : nodeNamed(group, this.experiment.scenario.nodes);
    if (about === null)
      this.notices[`events.${name}`] ??=
        `params.events.${name}: the group gave ${quoted(group)}, which is no node's name or address, so the event is about no node. Narrow the group, or write (?:…).`;
    this.shard.events.add(ms, round, node, name, about ?? undefined);
  }
}
