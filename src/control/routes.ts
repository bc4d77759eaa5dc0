import type { z } from "zod";
import { ANY_NODE } from "../faults/conditions.js";
import { InputError } from "../input/errors.js";
import { quoted } from "../input/suggest.js";
import type { Result } from "../results/result.js";
import { faultChangeSchema, nodeSet, outageShape } from "../scenario/change-schema.js";
import { mapping, parseWith, text, wholeNumber } from "../scenario/fields.js";
import { eventStream } from "./event-stream.js";
import { mapShapeOf } from "./map-shape.js";
import { openApiOf } from "./openapi.js";
import type { Readings } from "./readings.js";
import type { RunHandle } from "./run-handle.js";

export interface Route {
  readonly method: "GET" | "POST";
  readonly path: string;
  readonly summary: string;
  /** The JSON body of a POST; the query and the path's parameters of a GET. */
  readonly input: z.ZodType;
  /** Of the answer, which is then a `Response`. Without one, the answer is sent as JSON. */
  readonly mediaType?: string;
  answer(run: RunHandle, input: unknown, readings: Readings): object | Promise<object>;
}

function route<Input>(
  method: Route["method"],
  path: string,
  summary: string,
  input: z.ZodType<Input>,
  answer: (run: RunHandle, input: Input, readings: Readings) => object | Promise<object>,
): Route {
  return {
    method,
    path,
    summary,
    input,
    answer: (run, given, readings) => answer(run, parseWith(input, given), readings),
  };
}

const nothing = mapping({});
const someFaults = faultChangeSchema.refine(
  (change) => Object.keys(change).length > 0,
  "No fault is named. Give one, such as loss: 20%.",
);

export function nodeNamed({ experiment }: RunHandle, id: string): number {
  const node = experiment.names.find(id);
  if (node !== undefined) return node;
  throw new InputError(
    `id: ${quoted(id)} is not a node. The first is ${quoted(experiment.topology.idOf(0))}.`,
  );
}

export const ROUTES: readonly Route[] = [
  route("GET", "/api/status", "The round, the faults in force and the counts so far.", nothing, (run) =>
    run.status(),
  ),
  route(
    "GET",
    "/api/scenario",
    "The scenario, with every default filled in.",
    nothing,
    (run) => run.experiment.scenario,
  ),
  route("GET", "/api/history", "Observed beside predicted, for each of the latest rounds.", nothing, (run) =>
    run.history(),
  ),
  route("GET", "/api/changes", "The timeline's entries and the commands that have applied.", nothing, (run) =>
    run.changes(),
  ),
  route(
    "GET",
    "/api/result",
    "The result so far, in the form of result.json.",
    nothing,
    (_run, _input, readings) => readings.result(),
  ),
  route(
    "GET",
    "/api/map",
    "A digit for each node: 0 never had the tracer, 1 has held it, 2 holds it, 3 is crashed.",
    mapping({ tracer: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(0) }),
    async (run, { tracer }, readings) => {
      const { tracers } = run.status();
      if (tracer >= Math.max(1, tracers))
        throw new InputError(`tracer: there are ${tracers}, numbered from 0. Use a lower number.`);
      return { tracer, states: await readings.map(tracer) };
    },
  ),
  route(
    "GET",
    "/api/nodes/:id",
    "One node's threads, cache and last exchanges.",
    mapping({ id: text }),
    (run, { id }) => run.view(nodeNamed(run, id)),
  ),
  route(
    "GET",
    "/api/topology",
    "What a map needs: the nodes' ids and labels, and their columns or links.",
    nothing,
    (run) => mapShapeOf(run.experiment.topology),
  ),
  {
    ...route(
      "GET",
      "/api/events",
      "Server-sent events: status, changes, rounds and end.",
      nothing,
      eventStream,
    ),
    mediaType: "text/event-stream",
  },
  route("GET", "/api/openapi.json", "These routes, in OpenAPI 3.1.", nothing, () => openApiOf(ROUTES)),
  {
    // Loaded on demand, since most runs are never scraped.
    ...route("GET", "/metrics", "The status, for Prometheus.", nothing, async (run) =>
      (await import("./metrics.js")).metricsOf(run.status()),
    ),
    mediaType: "text/plain",
  },
  route(
    "POST",
    "/api/faults",
    "Changes the faults that it names, and leaves the others.",
    someFaults,
    (run, change) => run.apply(change),
  ),
  route(
    "POST",
    "/api/insert",
    "Inserts a tracer at each of the nodes, or at a random one.",
    mapping({ nodes: nodeSet.default(ANY_NODE) }),
    (run, { nodes }) => run.apply({ insert: nodes }),
  ),
  route("POST", "/api/crash", "Crashes nodes.", mapping(outageShape), (run, crash) => run.apply({ crash })),
  route("POST", "/api/restart", "Restarts crashed nodes.", mapping(outageShape), (run, restart) =>
    run.apply({ restart }),
  ),
  route(
    "POST",
    "/api/partition",
    "Cuts nodes off from the rest.",
    mapping({ nodes: nodeSet }),
    (run, { nodes }) => run.apply({ partition: nodes }),
  ),
  route("POST", "/api/heal", "Ends all partitions.", nothing, (run) => run.apply({ heal: true })),
  route("POST", "/api/stop", "Ends the run, and answers once its results are written.", nothing, (run) =>
    stopAndWait(run),
  ),
];

/** What `POST /api/stop` answers. */
export type Ending = Pick<Result, "verdict" | "partial" | "failure" | "rounds" | "trials">;

/** The server closes before `finished` resolves, so this waits for the event that comes first. */
function stopAndWait(run: RunHandle): Promise<Ending> {
  return new Promise((resolve) => {
    const answer = ({ verdict, partial, failure, rounds, trials }: Result): void =>
      resolve({ verdict, partial, failure, rounds, trials });
    if (run.status().phase === "finished") return answer(run.resultSoFar());
    run.subscribe((event) => event.type === "end" && answer(event.result));
    run.stop();
  });
}
