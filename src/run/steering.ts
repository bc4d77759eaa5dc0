import type { Death, NodeView } from "../engine/node-view.js";
import type { Parts } from "../engine/parts.js";
import type { RoundRecord } from "../engine/recorder.js";
import { NO_FAULTS, type Change, type Faults, type TimedChange } from "../faults/changes.js";
import { Conditions } from "../faults/conditions.js";
import type { AppliedChange } from "../results/api-answers.js";
import { ChangeRules } from "../scenario/change-rules.js";
import { faultNotices } from "../scenario/fault-notices.js";
import { NotSteerable, type Steering } from "./api/run-handle.js";
import { outcomeOf, type ChangeOutcome } from "./change-outcome.js";
import type { LiveNodes, LiveObserver, RunContext } from "./trial-runner.js";

const ENDED = "The run has ended. Start another one.";
/** Bounds on the maps that are kept when the nodes stop: their number, and their nodes in all. */
const LAST_MAPS = { tracers: 500, nodes: 2e6 };

/** Lets users change one live trial and look into it, and holds its rounds against the model as they come. */
export class LiveSteering implements Steering, LiveObserver {
  /** The changes that users have made. */
  readonly steered: TimedChange[] = [];
  readonly conditions: Conditions;
  readonly lastMaps: Record<number, string> = {};
  private readonly rules: ChangeRules;
  private nodes: LiveNodes | null = null;
  private queue: Promise<unknown> = Promise.resolve();
  private latest: ChangeOutcome = { unchanged: false, inserted: [], notices: [] };

  constructor(private readonly context: RunContext) {
    const { scenario, names } = context.experiment;
    this.conditions = new Conditions(scenario, names, 0);
    this.rules = new ChangeRules(context.experiment);
    this.rules.checkPlan();
    for (const { insert } of context.commands) this.rules.accept(NO_FAULTS, { insert });
  }

  /** One at a time, so that each is checked against the faults that it will meet. */
  apply(change: Change | ((inForce: Faults) => Change)): Promise<AppliedChange> {
    const applied = this.queue.then(() =>
      this.applyNow(typeof change === "function" ? change(this.conditions.faults) : change),
    );
    this.queue = applied.catch(() => undefined);
    return applied;
  }

  map = (tracer: number): Promise<string> => this.ask((nodes) => nodes.map(tracer));
  paused = (): number[] => [...this.conditions.paused];
  deaths = (): Promise<Death[]> => this.ask((nodes) => nodes.deaths());
  view = (node: number): Promise<NodeView> => this.ask((nodes) => nodes.view(node));

  /** A resumed run is given its earlier commands again, each in its round. A worker's failure is the run's to report. */
  onOpen(nodes: LiveNodes): void {
    this.nodes = nodes;
    for (const { round, ...change } of this.context.commands)
      nodes.apply(change, round).catch(() => undefined);
  }

  /** Keeps the maps of the latest tracers, and of the first, for a page that outlives the nodes. */
  async keepLastMaps(): Promise<void> {
    const { tracers } = this.conditions;
    const room = Math.min(LAST_MAPS.tracers, LAST_MAPS.nodes / this.context.experiment.scenario.nodes);
    const latest = Array.from({ length: Math.min(tracers, room) }, (_, index) => tracers - 1 - index);
    await Promise.allSettled(
      [...new Set([0, ...latest])].map(async (tracer) => (this.lastMaps[tracer] = await this.map(tracer))),
    );
  }

  onEnd = (): void => void (this.nodes = null);
  onStart = (parts: Parts): void => this.context.results.onStart(parts);
  onRound = (record: RoundRecord): void => this.context.results.onRound(record);

  onRoundStart(changes: readonly Change[]): void {
    const { conditions, context } = this;
    conditions.enterNext(changes);
    const { round, effects } = conditions;
    const outcomes = changes.map((change, index) =>
      outcomeOf(context.experiment, conditions, change, effects[effects.length - changes.length + index]),
    );
    this.latest = outcomes.at(-1) ?? this.latest;
    if (outcomes.length > 0 && outcomes.every(({ unchanged }) => unchanged))
      context.results.unchangedRounds.add(round);
    const timed = changes.map((change) => ({ round, ...change }));
    this.steered.push(...timed);
    for (const change of context.results.changes(timed, round))
      if (change.round === round) context.emit({ type: "change", change });
  }

  private async applyNow(change: Change): Promise<AppliedChange> {
    if (this.nodes === null) throw new NotSteerable(ENDED);
    const { experiment, results } = this.context;
    const before = this.conditions.faults;
    const [known, all] = [before, this.rules.accept(before, change)].map((faults) =>
      faultNotices(experiment, [faults]),
    );
    const notices = all.filter((notice) => !known.includes(notice));
    const rounds = await this.ask((nodes) => nodes.apply(change));
    const [round] = rounds;
    if (round === null) throw new NotSteerable(ENDED);
    if (rounds.some((other) => other !== round))
      results.notices.push(
        `The change of round ${round} reached some workers in another round: ${rounds.join(", ")}.`,
      );

    results.addNotices(notices);
    const { latest, conditions } = this;
    return { round, change, faults: conditions.faults, ...latest, notices: [...latest.notices, ...notices] };
  }

  /** A worker's failure is the run's to report; to whoever asked, the run has simply ended. */
  private async ask<Value>(question: (nodes: LiveNodes) => Promise<Value>): Promise<Value> {
    if (this.nodes === null) throw new NotSteerable(ENDED);
    return question(this.nodes).catch((cause: unknown) => Promise.reject(new NotSteerable(ENDED, { cause })));
  }
}
