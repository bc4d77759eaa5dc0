import type { Loss } from "../model/table.js";
import type { Experiment } from "../scenario/experiment.js";
import { heldByInitiator, PAIR_STATES, rowTotal } from "../statistics/pair-counts.js";
import type { PairCounts, Transitions } from "../statistics/pair-counts.js";
import { addInto, ratio, zeros } from "../statistics/totals.js";
import type { Spread } from "../statistics/trajectories.js";
import type { RoundForecast } from "./forecast.js";

/** The shares of the four pair states before an exchange. */
export type PairShares = Record<`p${(typeof PAIR_STATES)[number]}`, number | null>;

export interface InsertedSpread extends Spread {
  /** Index 0 of its curves is this round. */
  readonly round: number;
}

/** The model's side of a result. Its `tracers` are runs of the model. */
export interface Predicted extends Spread {
  /** Where the table comes from: the paper's formulas, the user's module, or a calibration trial. */
  readonly source: "formula" | "module" | "calibration";
  readonly transitions: Transitions;
  readonly pairs: PairShares;
  readonly pInx: number | null;
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  readonly pInxByRound: number[];
  /** What the model was told. */
  readonly lossByRound: Record<keyof Loss, number[]>;
  readonly inserted: InsertedSpread[];
  /** For timestamped Newscast, as means over the rounds. */
  readonly pDropByAge?: number[];
  readonly copiesByAge?: number[];
}

class WeightedMean {
  private readonly totals: number[] = [];
  private weight = 0;

  add(values: readonly number[] | number | null, weight: number): void {
    if (values === null) return;
    addInto(
      this.totals,
      [values].flat().map((value) => value * weight),
    );
    this.weight += weight;
  }

  get values(): number[] | null {
    return this.weight > 0 ? this.totals.map((total) => total / this.weight) : null;
  }

  get value(): number | null {
    return ratio(this.totals[0] ?? 0, this.weight);
  }
}

/** Lets a round with no observation count only where no round has one. */
const TOKEN_WEIGHT = 1e-12;

/** Averages the forecasts of the rounds, each with the weight that the round has among the observations. */
export class ForecastMeans {
  private readonly rows = PAIR_STATES.map(() => new WeightedMean());
  private readonly means = {
    density: new WeightedMean(),
    pInx: new WeightedMean(),
    pSelect: new WeightedMean(),
    pDrop: new WeightedMean(),
  };
  private readonly byAge = { pDropByAge: new WeightedMean(), copiesByAge: new WeightedMean() };
  private readonly pInxByRound: number[] = [];
  private readonly lossByRound: Predicted["lossByRound"] = { request: [], reply: [] };

  constructor(
    private readonly experiment: Experiment,
    private readonly keptRounds: number,
  ) {}

  add(forecast: RoundForecast, observed: PairCounts = zeros(16)): void {
    this.rows.forEach((row, from) => row.add(forecast.table[from], rowTotal(observed, from) + TOKEN_WEIGHT));
    for (const name of ["density", "pInx", "pSelect", "pDrop"] as const) {
      this.means[name].add(forecast[name], heldByInitiator(observed) + TOKEN_WEIGHT);
    }
    this.byAge.pDropByAge.add(forecast.pDropByAge, 1);
    this.byAge.copiesByAge.add(forecast.copiesByAge, 1);
    if (this.pInxByRound.length >= this.keptRounds) return;
    this.pInxByRound.push(forecast.pInx);
    this.lossByRound.request.push(forecast.loss.request);
    this.lossByRound.reply.push(forecast.loss.reply);
  }

  predicted(spread: Spread, inserted: InsertedSpread[]): Predicted {
    const { model, scenario } = this.experiment;
    const { density, pInx, pSelect, pDrop } = this.means;
    const [pDropByAge, copiesByAge] = [this.byAge.pDropByAge.values, this.byAge.copiesByAge.values];
    return {
      source: model === null ? "calibration" : /[\\/]/.test(scenario.protocol) ? "module" : "formula",
      transitions: this.rows.map((row) => row.values ?? PAIR_STATES.map(() => null)),
      pairs: sharesFrom(density.value, pInx.value),
      pInx: pInx.value,
      pSelect: pSelect.value,
      pDrop: pDrop.value,
      ...spread,
      pInxByRound: [...this.pInxByRound],
      lossByRound: structuredClone(this.lossByRound),
      inserted,
      ...(pDropByAge && { pDropByAge }),
      ...(copiesByAge && { copiesByAge }),
    };
  }
}

function sharesFrom(density: number | null, pInx: number | null): PairShares {
  if (density === null || pInx === null) return { p00: null, p01: null, p10: null, p11: null };
  const alone = density * (1 - pInx);
  return { p00: Math.max(0, 1 - density - alone), p01: alone, p10: alone, p11: density * pInx };
}
