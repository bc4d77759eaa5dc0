import { AGES } from "../collector/census.js";
import type { RoundForecast } from "../prediction/forecast.js";
import type { Scenario } from "../scenario/schema.js";
import { heldByInitiator, PAIR_STATES, rowTotal } from "../statistics/pair-counts.js";
import { decide, type Check, type CheckName } from "./check.js";
import { Comparison } from "./comparison.js";
import type { PooledRound } from "./pooled-round.js";

const cellName = (cell: number): string => `${PAIR_STATES[cell >> 2]} → ${PAIR_STATES[cell & 3]}`;

/** The checks that rest on counts in every round. Each round is held against the model's figures for that round. */
export class ExchangeChecks {
  private readonly transitions = new Comparison(16);
  private readonly pInx = new Comparison(1);
  private ages: Comparison | null = null;

  constructor(private readonly scenario: Scenario) {}

  add(round: number, pooled: PooledRound, forecast: RoundForecast): void {
    pooled.pairsByGroup.forEach((pairs, group) => {
      const of = pairs.map((_, cell) => rowTotal(pairs, cell >> 2));
      const expected = of.map((count, cell) => count * forecast.table[cell >> 2][cell & 3]);
      this.transitions.add(round, group, { observed: pairs, expected, of });
      const held = heldByInitiator(pairs);
      this.pInx.add(round, group, {
        observed: [rowTotal(pairs, 0b11)],
        expected: [held * forecast.pInx],
        of: [held],
      });
    });
    if (forecast.copiesByAge === null) return;
    const items = this.scenario.nodes * pooled.trials;
    (this.ages ??= new Comparison(AGES)).add(round, 0, {
      observed: pooled.copiesByAge,
      expected: forecast.copiesByAge.map((copies) => copies * items),
      of: pooled.copiesByAge.map(() => items * this.scenario.cacheSize),
    });
  }

  /** `transitions`, `pInx` and, for timestamped items, `copiesByAge`. */
  checks(): Check[] {
    return [
      this.check("transitions", this.transitions, cellName),
      this.check("pInx", this.pInx, () => null),
      ...(this.ages === null ? [] : [this.check("copiesByAge", this.ages, (age) => `age ${age}`)]),
    ];
  }

  private check(name: CheckName, comparison: Comparison, placeOf: (share: number) => string | null): Check {
    const { confidence, tolerance } = this.scenario;
    const gaps = comparison
      .gaps(confidence)
      .flatMap((gap, share) => (gap === null ? [] : { ...gap, at: placeOf(share) }));
    return decide(name, tolerance[name], gaps, "rounds or trials");
  }
}
