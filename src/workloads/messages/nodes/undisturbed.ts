// A message protocol has no exchanges that the engine knows of. But where one turn's messages all arrive, pass between
// two nodes, and nothing else happens to either meanwhile, the two caches before and after show an exchange all the same.
import type { ItemChange } from "../../../collector/last-copies.js";
import type { ReportedItems } from "../../../collector/reported-items.js";
import type { ModelledExperiment } from "../../../model/experiment.js";
import { ConservationCounter } from "./conservation-counter.js";
import type { ItemChoiceCounter } from "./item-choices.js";
import type { Letter } from "./message-body.js";

interface OpenTurn {
  readonly round: number;
  /** The initiator, and then the node that it contacted. */
  readonly sides: { readonly node: number; readonly before: Int32Array; readonly tenures: number[] | null }[];
  readonly underWay: { readonly to: number; readonly json: string }[];
  arrivals: number;
}

/** Finds the undisturbed exchanges among one worker's nodes, from the calls of their handlers. */
export class UndisturbedExchanges extends ConservationCounter {
  private readonly byNode = new Map<number, OpenTurn>();

  /** With `choices`, it also counts which items the exchanges move. */
  constructor(
    experiment: ModelledExperiment,
    items: ReportedItems,
    trial: number,
    private readonly choices: ItemChoiceCounter | null,
  ) {
    super(experiment, items, trial);
  }

  /** A handler of `node` is about to run. */
  before(node: number, { round, cause }: ItemChange, message: Letter | null): void {
    const before = this.items.heldBy(node);
    const side = { node, before, tenures: this.choices?.tenuresAt(node, before) ?? null };
    const turn = message === null ? undefined : this.byNode.get(message.sender);
    const index = turn?.underWay.findIndex(({ to, json }) => to === node && json === message?.body) ?? -1;
    if (turn === undefined || index < 0) {
      this.forget(this.byNode.get(node));
      if (cause === "turn" && round >= 0)
        this.byNode.set(node, { round, sides: [side], underWay: [], arrivals: 0 });
      return;
    }
    turn.underWay.splice(index, 1);
    turn.arrivals++;
    if (this.byNode.get(node) === turn) return;
    this.forget(this.byNode.get(node));
    this.byNode.set(node, turn);
    if (turn.sides.push(side) > 2) this.forget(turn);
  }

  sent(from: number, to: number, json: string): void {
    this.byNode.get(from)?.underWay.push({ to, json });
  }

  /** The handler has run, and the node has reported its items. */
  after(node: number): void {
    const turn = this.byNode.get(node);
    if (turn === undefined || turn.underWay.length > 0) return;
    this.forget(turn);
    if (turn.sides.length !== 2 || turn.arrivals < 2) return;
    const sides = turn.sides.map((side) => ({ ...side, after: this.items.heldBy(side.node) }));
    this.judge(turn.round, sides);
    for (const [index, side] of sides.entries())
      if (side.tenures !== null) this.choices?.add(side, side.tenures, sides[1 - index]);
  }

  private forget(turn: OpenTurn | undefined): void {
    for (const { node } of turn?.sides ?? []) this.byNode.delete(node);
  }
}
