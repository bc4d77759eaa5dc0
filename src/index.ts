/// <reference types="node" preserve="true" />
import * as z from "zod";
import { startRun } from "../cluster/start.js";
import { InputError } from "./base/errors.js";
import { flag, list, mapping, parseWith, probability, text, wholeNumber } from "./base/fields.js";
import { LIMITS } from "./base/limits.js";
import { clusterOf, resultOf } from "./library-cluster.js";
import type { AnyResult, Cluster, MessageOrProgramResult } from "./library-cluster.js";
import type { CacheCall, MessageCall, MessageScenarioInput, ScenarioInput } from "./library-input.js";
import { withStoredInputs } from "./results/inputs.js";
import { isSteerable, type Experiment } from "./scenario/scenario.js";
import { readScenario } from "./scenario/source.js";
import { compareRuns, type RunComparison } from "./studies/compare/compare.js";
import { gridOf } from "./studies/sweep/axes.js";
import type { SweepSummary } from "./studies/sweep/summary.js";
import { sweepGrid } from "./studies/sweep/sweep.js";
import type { Prediction } from "./workloads/caches/prediction/predict.js";
import type { CacheResult } from "./workloads/caches/result.js";
import { predictionOf } from "./workloads/predictions.js";
import type { MessagePrediction } from "./workloads/messages/theory/theory-side.js";
import { openSource } from "./workloads/open.js";

export { InputError, RunFailure } from "./base/errors.js";
export type { Cluster, MessageOrProgramResult as MessageResult, Status } from "./library-cluster.js";
export type { AppliedChange } from "./results/api-answers.js";
export type { NodeView } from "./engine/node-view.js";
export type { Prediction } from "./workloads/caches/prediction/predict.js";
export type { CacheResult as Result } from "./workloads/caches/result.js";
export type { MessageNode, MessageProtocol } from "./workloads/messages/protocols/protocol.js";
export type { MessagePrediction } from "./workloads/messages/theory/theory-side.js";
export type { FaultsInput, MessageScenarioInput, ScenarioInput } from "./library-input.js";
export type { GossipProtocol } from "./workloads/caches/module/module.js";
export type { RunComparison } from "./studies/compare/compare.js";
export type { SweepSummary } from "./studies/sweep/summary.js";
export type { CacheScenario as Scenario } from "./workloads/caches/experiment.js";

export interface RunOptions {
  /** A new or empty folder for the run's files. Without it, nothing is written. */
  readonly out?: string;
  /** Ends the run early, with a partial result. */
  readonly signal?: AbortSignal;
}

export interface ClusterOptions extends RunOptions {
  /** Also serves the control API and the dashboard. */
  readonly dashboard?: boolean;
}

/** A scenario with lists of values, by dotted key. */
export type SweepInput = (ScenarioInput | MessageScenarioInput) & {
  readonly sweep: Readonly<Record<string, readonly unknown[]>>;
};

/** Asks for the chance that a new item has reached a share of the nodes by a round, by default the last. */
export interface PredictOptions {
  readonly reach: number | string;
  readonly by?: number;
}

const predictOptions = mapping({
  reach: probability,
  by: wholeNumber(1, LIMITS.rounds).optional(),
}).optional();
const runOptions = mapping({ out: text.optional(), signal: z.instanceof(AbortSignal).optional() });
const clusterOptions = mapping({ ...runOptions.shape, dashboard: flag.optional() });

type AnyInput = ScenarioInput | MessageScenarioInput | string;

/** A string is a scenario's file or bundled name. In an object, paths are relative to the working folder. */
async function open(scenario: AnyInput, defaults: ScenarioInput = {}): Promise<Experiment> {
  const source =
    typeof scenario === "string"
      ? withStoredInputs(readScenario(scenario), scenario)
      : { input: scenario, folder: process.cwd() };
  return openSource({ ...source, input: { ...defaults, ...source.input } });
}

/** Runs a scenario to its end. It rejects with an `InputError` or a `RunFailure`, never for a verdict. */
export function run<Span extends string, Graph extends string, Name extends string, Word extends string>(
  scenario: MessageCall<Span, Graph, Name, Word>,
  options?: RunOptions,
): Promise<MessageOrProgramResult>;
/** For a file of a message protocol, write `run<MessageResult>(…)`. */
export function run<
  Outcome extends AnyResult = CacheResult,
  Span extends string = string,
  Graph extends string = string,
  Name extends string = string,
>(scenario?: CacheCall<Span, Graph, Name> | string, options?: RunOptions): Promise<NoInfer<Outcome>>;
// Last, because `ReturnType` and `Parameters` read the last signature.
export function run<Span extends string, Graph extends string, Name extends string>(
  scenario?: CacheCall<Span, Graph, Name> | string,
  options?: RunOptions,
): Promise<CacheResult>;
export async function run(scenario: AnyInput = {}, options: RunOptions = {}): Promise<AnyResult> {
  const { out = null, signal } = parseWith(runOptions, options);
  const experiment = await open(scenario);
  if (experiment.rounds === Infinity && signal === undefined)
    throw new InputError(
      "rounds: nothing could end an unlimited run. Give a number or a signal, or use startCluster.",
    );

  return resultOf((await startRun(experiment, { out, signal })).run);
}

/** The model alone. */
export function predict<Span extends string, Graph extends string, Name extends string, Word extends string>(
  scenario: MessageCall<Span, Graph, Name, Word>,
): Promise<MessagePrediction>;
export function predict<Span extends string, Graph extends string, Name extends string>(
  scenario?: CacheCall<Span, Graph, Name> | string,
  options?: PredictOptions,
): Promise<Prediction>;
export async function predict(
  scenario: AnyInput = {},
  options?: PredictOptions,
): Promise<Prediction | MessagePrediction> {
  const goal = parseWith(predictOptions, options);
  return predictionOf(await open(scenario), goal ?? {}, "reach");
}

/** Starts one live trial, which stays up until it is stopped unless the scenario gives its `rounds`. */
export function startCluster<
  Span extends string,
  Graph extends string,
  Name extends string,
  Word extends string,
>(
  scenario: MessageCall<Span, Graph, Name, Word>,
  options?: ClusterOptions,
): Promise<Cluster<MessageOrProgramResult>>;
export function startCluster<
  Outcome extends AnyResult = CacheResult,
  Span extends string = string,
  Graph extends string = string,
  Name extends string = string,
>(
  scenario?: CacheCall<Span, Graph, Name> | string,
  options?: ClusterOptions,
): Promise<Cluster<NoInfer<Outcome>>>;
export function startCluster<Span extends string, Graph extends string, Name extends string>(
  scenario?: CacheCall<Span, Graph, Name> | string,
  options?: ClusterOptions,
): Promise<Cluster>;
export async function startCluster(
  scenario: AnyInput = {},
  options: ClusterOptions = {},
): Promise<Cluster<AnyResult>> {
  const { out = null, signal, dashboard } = parseWith(clusterOptions, options);
  const experiment = await open(scenario, { rounds: "unlimited" });
  if (!isSteerable(experiment.scenario))
    throw new InputError("A cluster is one live trial. Use mode: live and trials: 1, or call run.");

  const started = await startRun(experiment, { out, signal, serve: dashboard });
  return clusterOf(started.run, started.dashboard);
}

/** Runs a scenario over the product of the lists under its `sweep` key. A point that fails is marked, and rejects nothing. */
export async function sweep<
  Span extends string,
  Graph extends string,
  Name extends string,
  Word extends string,
>(
  scenario:
    | ((CacheCall<Span, Graph, Name> | MessageCall<Span, Graph, Name, Word>) & Pick<SweepInput, "sweep">)
    | string,
  options: RunOptions = {},
): Promise<SweepSummary> {
  const { out, signal = new AbortController().signal } = parseWith(runOptions, options);
  const source =
    typeof scenario === "string" ? readScenario(scenario) : { input: scenario, folder: process.cwd() };
  return sweepGrid(gridOf(source), out, signal);
}

/** Puts finished runs side by side. With `out`, it writes a report and a table there. */
export async function compare(
  folders: readonly string[],
  options: Pick<RunOptions, "out"> = {},
): Promise<RunComparison> {
  const given = parseWith(mapping({ folders: list(text), out: text.optional() }), { ...options, folders });
  const { out } = given;
  return Promise.resolve(compareRuns(given.folders, out === undefined ? null : () => out));
}
