import * as z from "zod";
import { InputError, quoted } from "../../base/errors.js";
import { flag, isMapping, list, mapping, text, wholeNumber } from "../../base/fields.js";
import { deathSchema, nodeViewSchema, type NodeView } from "../../engine/node-view.js";
import { faultChangeSchema, nodeSet, outageShape, type Change } from "../../faults/changes.js";
import { ANY_NODE } from "../../faults/node-set.js";
import {
  appliedChangeSchema,
  mapSchema,
  mapShapeOf,
  mapShapeSchema,
  statusSchema,
  stopAnswerSchema,
} from "../../results/api-answers.js";
import type { StopAnswer } from "../../results/api-answers.js";
import { recordedChangeSchema, type CommonResult } from "../../results/result.js";
import { faultChangeOf } from "../../scenario/fault-edits.js";
import { masked } from "../../scenario/secret-mask.js";
import { withHiddenEnv } from "../../scenario/secrets.js";
import { WORKLOADS } from "../../workloads/list.js";
import type { Workload } from "../../workloads/workload.js";
import { eventStream } from "./event-stream.js";
import { openApiOf, route, type Route } from "./openapi.js";
import type { RunHandle } from "./run-handle.js";

const nothing = mapping({});

const anyOf = <Value>(schemaIn: (schemas: Workload["schemas"]) => z.ZodType<Value>): z.ZodType<Value> =>
  z.union([...new Set(WORKLOADS.map(({ schemas }) => schemaIn(schemas)))]);
const pointSchema = anyOf(({ point }) => point);
const fullStatusSchema = statusSchema.extend({
  workload: z.enum(WORKLOADS.map(({ name }) => name)).describe("What the nodes do."),
  latest: pointSchema.nullable().describe("The last round that has been held against the model."),
});

/** Its keys may be dotted, so it is checked only when it is clear which faults it meets. */
const changeFaults: Route = {
  method: "POST",
  path: "/api/faults",
  summary:
    "Changes the faults that it names, and leaves the others. A dotted key, such as links.0.loss, changes a part of one.",
  input: faultChangeSchema,
  output: appliedChangeSchema,
  answer(run, given) {
    if (isMapping(given) && Object.keys(given).length === 0)
      throw new InputError("No fault is named. Give one, such as loss: 20%.");
    return run.steering().apply((inForce) => faultChangeOf(given, inForce));
  },
};

export async function viewNode(run: RunHandle, { id }: { readonly id: string }): Promise<NodeView> {
  const { names, topology, scenario } = run.experiment;
  const node = names.find(id);
  if (node === undefined)
    throw new InputError(`id: ${quoted(id)} is not a node. The first is ${quoted(topology.idOf(0))}.`);
  const view = await run.steering().view(node);
  return view.state === undefined ? view : { ...view, state: masked(view.state, scenario) };
}

/** A route that turns its body into a change, and answers once that is in force. */
function changeRoute<Input>(
  name: string,
  summary: string,
  input: z.ZodType<Input>,
  changeOf: (input: Input) => Change,
): Route {
  return route(`POST /api/${name}`, summary, [input, appliedChangeSchema], (run, given) =>
    run.steering().apply(changeOf(given)),
  );
}

export const ROUTES: readonly Route[] = [
  route(
    "GET /api/status",
    "The round, the faults in force and the counts so far.",
    [nothing, fullStatusSchema],
    (run) => run.status(),
  ),
  route(
    "GET /api/scenario",
    "The scenario, with every default filled in. The values of params.env are hidden.",
    [nothing, anyOf(({ scenario }) => scenario).meta({ type: "object" })],
    (run) => withHiddenEnv(run.experiment.scenario),
  ),
  route(
    "GET /api/history",
    "Observed beside predicted, for each of the latest rounds.",
    [nothing, list(pointSchema)],
    (run) => run.history(),
  ),
  route(
    "GET /api/changes",
    "The timeline's entries and the commands that have applied.",
    [nothing, list(recordedChangeSchema)],
    (run) => run.changes(),
  ),
  route(
    "GET /api/result",
    "The result so far, in the form of result.json.",
    [nothing, anyOf(({ result }) => result).meta({ type: "object" })],
    (_run, _input, responses) => responses.result(),
  ),
  route(
    "GET /api/map",
    "A digit for each node: 0 never had the tracer, 1 has held it, 2 holds it, 3 is crashed.",
    [mapping({ tracer: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(0) }), mapSchema],
    async (run, { tracer }, responses) => {
      const { tracers, faults } = run.status();
      if (tracer >= Math.max(1, tracers))
        throw new InputError(`tracer: there are ${tracers}, numbered from 0. Use a lower number.`);
      const states = await responses.map(tracer);
      return {
        tracer,
        states,
        paused: run.steering().paused(),
        sides: run.experiment.names.sides(faults.partitions),
      };
    },
  ),
  route(
    "GET /api/deaths",
    "How the last copy of each dead tracer was lost. Empty with several workers.",
    [nothing, list(deathSchema)],
    (run) => run.steering().deaths(),
  ),
  route(
    "GET /api/nodes/:id",
    "One node's threads, cache and last exchanges.",
    [mapping({ id: text }), nodeViewSchema],
    viewNode,
  ),
  route(
    "GET /api/topology",
    "What a map needs: the nodes' ids and labels, and their columns or links.",
    [nothing, mapShapeSchema],
    (run) => mapShapeOf(run.experiment.topology),
  ),
  route(
    "GET /api/events",
    "Server-sent events: status, changes, rounds and end. With final=true, also the report and the last maps.",
    [mapping({ final: flag.default(false) }), "text/event-stream"],
    (run, { final }) => eventStream(run, final),
  ),
  route(
    "GET /api/openapi.json",
    "These routes and the schemas of their answers, in OpenAPI 3.1.",
    [nothing, z.looseObject({})],
    () => openApiOf(ROUTES),
  ),
  // Loaded on demand, since most runs are never scraped.
  route("GET /metrics", "The status, for Prometheus.", [nothing, "text/plain"], async (run) =>
    (await import("./metrics.js")).metricsOf(run.status()),
  ),
  changeFaults,
  changeRoute(
    "insert",
    "Inserts a tracer at each of the nodes, or at a random one.",
    mapping({ nodes: nodeSet.default(ANY_NODE) }),
    ({ nodes }) => ({ insert: nodes }),
  ),
  changeRoute("crash", "Crashes nodes.", mapping(outageShape), (crash) => ({ crash })),
  changeRoute("restart", "Restarts crashed nodes.", mapping(outageShape), (restart) => ({ restart })),
  changeRoute("pause", "Freezes nodes.", mapping({ nodes: nodeSet }), ({ nodes }) => ({ pause: nodes })),
  changeRoute("unpause", "Lets paused nodes go on.", mapping({ nodes: nodeSet }), ({ nodes }) => ({
    unpause: nodes,
  })),
  changeRoute("partition", "Cuts nodes off from the rest.", mapping({ nodes: nodeSet }), ({ nodes }) => ({
    partition: nodes,
  })),
  changeRoute("heal", "Ends all partitions.", nothing, () => ({ heal: true })),
  route(
    "POST /api/stop",
    "Ends the run, and answers once its results are written.",
    [nothing, stopAnswerSchema],
    stopAndWait,
  ),
];

/** The server closes before `finished` resolves, so this waits for the event that comes first. */
function stopAndWait(run: RunHandle): Promise<StopAnswer> {
  return new Promise((resolve) => {
    const answer = ({ verdict, partial, failure, rounds, trials }: CommonResult): void =>
      resolve({ verdict, partial, failure, rounds, trials });
    if (run.status().phase === "finished") return answer(run.resultSoFar());
    run.subscribe((event) => event.type === "end" && answer(event.result));
    run.stop();
  });
}
