import * as z from "zod";
import { startRun } from "../cluster/start.js";
import { InputError } from "./input/errors.js";
import { flag, mapping, parseWith, text } from "./input/fields.js";
import { predictFrom, type Prediction } from "./prediction/predict.js";
import { predictMessages, type MessagePrediction } from "./prediction/theory-side.js";
import { withStoredInputs } from "./results/inputs.js";
import type { MessageResult } from "./results/messages/result.js";
import type { Result } from "./results/result.js";
import type { AnyResult } from "./results/run-results.js";
import { clusterOf, resultOf, type Cluster } from "./run/cluster.js";
import { openSource } from "./run/open.js";
import type { MessageScenarioInput, ScenarioInput } from "./scenario/input.js";
import type { AnyExperiment } from "./scenario/open.js";
import { isSteerable } from "./scenario/schema.js";
import { readScenario } from "./scenario/source.js";

export { InputError, RunFailure } from "./input/errors.js";
export type { Cluster } from "./run/cluster.js";
export type { AppliedChange, Status } from "./control/api.js";
export type { NodeView } from "./engines/host.js";
export type { Prediction } from "./prediction/predict.js";
export type { Result } from "./results/result.js";
export type { MessageNode, MessageProtocol } from "./protocols/messages/message-protocol.js";
export type { MessagePrediction } from "./prediction/theory-side.js";
export type { MessageResult } from "./results/messages/result.js";
export type { FaultsInput, MessageScenarioInput, ScenarioInput } from "./scenario/input.js";
export type { GossipProtocol } from "./scenario/protocol-module.js";
export type { Scenario } from "./scenario/schema.js";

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

const runOptions = mapping({ out: text.optional(), signal: z.instanceof(AbortSignal).optional() });
const clusterOptions = mapping({ ...runOptions.shape, dashboard: flag.optional() });

type AnyInput = ScenarioInput | MessageScenarioInput | string;

/** A string is a scenario's file or bundled name. In an object, paths are relative to the working folder. */
async function open(scenario: AnyInput, defaults: ScenarioInput = {}): Promise<AnyExperiment> {
  const source =
    typeof scenario === "string"
      ? withStoredInputs(readScenario(scenario), scenario)
      : { input: scenario, folder: process.cwd() };
  return openSource({ ...source, input: { ...defaults, ...source.input } });
}

/** Runs a scenario to its end. It rejects with an `InputError` or a `RunFailure`, never for a verdict. */
export function run(scenario: MessageScenarioInput, options?: RunOptions): Promise<MessageResult>;
/** For a file of a message protocol, write `run<MessageResult>(…)`. */
export function run<Outcome extends AnyResult = Result>(
  scenario?: ScenarioInput | string,
  options?: RunOptions,
): Promise<NoInfer<Outcome>>;
// Last, because `ReturnType` and `Parameters` read the last signature.
export function run(scenario?: ScenarioInput | string, options?: RunOptions): Promise<Result>;
export async function run(scenario: AnyInput = {}, options: RunOptions = {}): Promise<AnyResult> {
  const { out = null, signal } = parseWith(runOptions, options);
  const experiment = await open(scenario);
  if (experiment.rounds === Infinity && signal === undefined) {
    throw new InputError(
      "rounds: nothing could end an unlimited run. Give a number or a signal, or use startCluster.",
    );
  }
  return resultOf((await startRun(experiment, { out, signal })).run);
}

/** The model alone. */
export function predict(scenario: MessageScenarioInput): Promise<MessagePrediction>;
export function predict(scenario?: ScenarioInput | string): Promise<Prediction>;
export async function predict(scenario: AnyInput = {}): Promise<Prediction | MessagePrediction> {
  const experiment = await open(scenario);
  return experiment.workload === "caches" ? predictFrom(experiment) : predictMessages(experiment);
}

/** Starts one live trial, which stays up until it is stopped unless the scenario gives its `rounds`. */
export function startCluster(
  scenario: MessageScenarioInput,
  options?: ClusterOptions,
): Promise<Cluster<MessageResult>>;
export function startCluster<Outcome extends AnyResult = Result>(
  scenario?: ScenarioInput | string,
  options?: ClusterOptions,
): Promise<Cluster<NoInfer<Outcome>>>;
export function startCluster(scenario?: ScenarioInput | string, options?: ClusterOptions): Promise<Cluster>;
export async function startCluster(
  scenario: AnyInput = {},
  options: ClusterOptions = {},
): Promise<Cluster<AnyResult>> {
  const { out = null, signal, dashboard } = parseWith(clusterOptions, options);
  const experiment = await open(scenario, { rounds: "unlimited" });
  if (!isSteerable(experiment.scenario)) {
    throw new InputError("A cluster is one live trial. Use mode: live and trials: 1, or call run.");
  }
  const started = await startRun(experiment, { out, signal, serve: dashboard });
  return clusterOf(started.run, started.dashboard);
}
