import { initialTransition, transition } from "xstate";
import type {
  ActorLogic,
  AnyMachineSnapshot,
  AnyStateMachine,
  AnyStateNode,
  EventObject,
  Snapshot,
  StateValue,
} from "xstate";

/** What an action or a guard of a chart is given. */
interface ChartCall<Context, Event> {
  readonly context: Context;
  readonly event: Event;
}

/** A state of the chart, and by event type what is known to follow from it. */
interface ChartState<Call> {
  readonly value: StateValue;
  readonly snapshot: AnyMachineSnapshot;
  readonly next: Map<string, ChartStep<Call>>;
}

/** A guard to ask, or else the outcome of an event. */
type ChartStep<Call> =
  | {
      readonly guard: (call: Call) => boolean;
      readonly passed: ChartStep<Call>;
      readonly failed: ChartStep<Call>;
    }
  | {
      readonly guard: null;
      readonly actions: readonly ((call: Call) => void)[];
      readonly state: ChartState<Call>;
    };

export type ChartSnapshot<Context, Event> = Snapshot<undefined> & {
  readonly value: StateValue;
  readonly context: Context;
  readonly state: ChartState<ChartCall<Context, Event>>;
};

/** Asks xstate once what each event does in each state, for each answer of the guards. */
class ChartTable<Call> {
  readonly initial: ChartState<Call>;
  private readonly states = new Map<string, ChartState<Call>>();
  private readonly probe: AnyStateMachine;
  private answers = new Map<string, boolean>();
  /** The first guard that xstate wanted, and that `answers` lacks. */
  private unanswered: string | undefined;

  constructor(private readonly machine: AnyStateMachine) {
    const answerFor = (name: string) => (): boolean => {
      if (!this.answers.has(name)) this.unanswered ??= name;
      return this.answers.get(name) ?? false;
    };
    const names = Object.keys(machine.implementations.guards);
    this.probe = machine.provide({
      guards: Object.fromEntries(names.map((name) => [name, answerFor(name)])),
    });
    this.initial = this.stateOf(initialTransition(this.probe, {})[0] as AnyMachineSnapshot);
  }

  explore(state: ChartState<Call>, type: string, answers = new Map<string, boolean>()): ChartStep<Call> {
    this.answers = answers;
    this.unanswered = undefined;
    const [snapshot, actions] = transition(this.probe, state.snapshot, { type });
    const name = this.takeUnanswered();
    if (name === undefined) {
      const run = actions.map(({ exec }) => exec as unknown as (call: Call) => void);
      return { guard: null, actions: run, state: this.stateOf(snapshot as AnyMachineSnapshot) };
    }
    const [passed, failed] = [true, false].map((answer) =>
      this.explore(state, type, new Map([...answers, [name, answer]])),
    );
    const guard = this.machine.implementations.guards[name] as unknown as (call: Call) => boolean;
    return { guard, passed, failed };
  }

  private takeUnanswered(): string | undefined {
    return this.unanswered;
  }

  private stateOf(snapshot: AnyMachineSnapshot): ChartState<Call> {
    const value = snapshot.value as StateValue;
    const key = JSON.stringify(value);
    const state = this.states.get(key) ?? { value, snapshot, next: new Map() };
    this.states.set(key, state);
    return state;
  }
}

/** The logic of an xstate actor, which also works without one. */
export interface CompiledChart<Context, Event extends EventObject> extends ActorLogic<
  ChartSnapshot<Context, Event>,
  Event,
  Context
> {
  initialSnapshot(context: Context): ChartSnapshot<Context, Event>;
  transition: (snapshot: ChartSnapshot<Context, Event>, event: Event) => ChartSnapshot<Context, Event>;
}

/** All that the table honours of a state and of a transition. A feature that xstate gains is thus refused too. */
const STATE_KEYS = ["id", "description", "type", "initial", "states", "on", "context", "schemas"];
const TRANSITION_KEYS = ["description", "target", "guard", "actions"];

/** xstate's own actions and guards, such as `assign` and `not`, are functions too, but only it can run them. */
const isPlainFunction = (value: unknown): boolean =>
  typeof value === "function" && !("resolve" in value || "check" in value);

/** Throws if a chart has anything that the table would leave out, such as `after`, `entry` or `assign`. */
function refuseUntabulated({ root, config, implementations: { guards } }: AnyStateMachine): void {
  const refuse = (place: string, feature: string): never => {
    throw new Error(`${place}: a compiled chart cannot have ${feature}. Use named guards and plain actions.`);
  };
  const checkKeys = (place: string, given: object, known: readonly string[]): void =>
    Object.keys(given).forEach((key) => known.includes(key) || refuse(place, key));
  const checkState = ({ id, config: state, type, on, states }: AnyStateNode): void => {
    checkKeys(id, state, STATE_KEYS);
    if (type === "final" || type === "history") refuse(id, `a ${type} state`);
    if (typeof state.initial === "object") refuse(id, "an initial transition");
    for (const [event, written] of Object.entries(state.on ?? {})) {
      const place = `${id}, on ${event}`;
      for (const each of [written].flat())
        if (typeof each === "object") checkKeys(place, each, TRANSITION_KEYS);
      for (const { guard, actions } of on[event]) {
        if (guard !== undefined && (typeof guard !== "string" || !isPlainFunction(guards[guard])))
          refuse(place, "a guard that is not a plain function named in setup");
        if (!actions.every(isPlainFunction)) refuse(place, "an action that is named or built in");
      }
    }
    Object.values(states).forEach(checkState);
  };
  checkState(root);
  const [input, contextOf] = [{}, config.context as unknown];
  if (typeof contextOf !== "function" || (contextOf as (given: object) => unknown)({ input }) !== input)
    refuse(root.id, "a context other than its input");
}

/**
 * A chart as the logic of xstate actors, with its transitions looked up in a table. Working them out afresh at each
 * event took a third of an exchange over UDP. An actor's input is its context, which never changes.
 */
export function compileChart<Context, Event extends EventObject>(
  machine: AnyStateMachine,
): CompiledChart<Context, Event> {
  refuseUntabulated(machine);
  const table = new ChartTable<ChartCall<Context, Event>>(machine);
  const snapshotAt = (state: typeof table.initial, context: Context): ChartSnapshot<Context, Event> => ({
    status: "active",
    output: undefined,
    error: undefined,
    value: state.value,
    context,
    state,
  });
  return {
    initialSnapshot: (context) => snapshotAt(table.initial, context),
    getInitialSnapshot: (_scope, context) => snapshotAt(table.initial, context),
    getPersistedSnapshot: (snapshot) => snapshot,
    transition(snapshot, event) {
      const { state, context } = snapshot;
      let step = state.next.get(event.type);
      if (step === undefined) state.next.set(event.type, (step = table.explore(state, event.type)));
      const call = { context, event };
      while (step.guard !== null) step = step.guard(call) ? step.passed : step.failed;
      for (const action of step.actions) action(call);
      return step.state === state ? snapshot : snapshotAt(step.state, context);
    },
  };
}
