import {
  initialTransition,
  transition,
  type ActorLogic,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type EventObject,
  type Snapshot,
  type StateValue,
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
    return {
      guard: this.machine.implementations.guards[name] as unknown as (call: Call) => boolean,
      passed,
      failed,
    };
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

/**
 * A chart as the logic of xstate actors, with its transitions looked up in a table. Working them out afresh at each
 * event took a third of an exchange over UDP. An actor's input is its context, which never changes. The chart's
 * guards must be named in `setup`, and it may have only plain actions on its transitions.
 */
export function compileChart<Context, Event extends EventObject>(
  machine: AnyStateMachine,
): ActorLogic<ChartSnapshot<Context, Event>, Event, Context> {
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
