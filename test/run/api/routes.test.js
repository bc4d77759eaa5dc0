import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { openApiOf } from "#src/run/api/openapi.js";
import { mapShapeOf } from "#src/results/api-answers.js";
import { ROUTES } from "#src/run/api/routes.js";
import { ResponseCache } from "#src/run/api/run-handle.js";
import { Topology } from "#src/topology/topology.js";
import { codeBlocks, page } from "../../docs/pages.js";
import { terminal } from "../../support/cli.js";
import { serve } from "./served.js";
import { unixTest } from "../../support/tiers.js";

const MANUAL = page("docs/http-api.md");
const NAMES = ROUTES.map(({ method, path }) => `${method} ${path}`);

test("the manual lists each route, and no other", (t) => {
  t.deepEqual(MANUAL.match(/(?<=`)(GET|POST) [^`]+/g).toSorted(), NAMES.toSorted());
});

unixTest("the manual's examples work, and its metrics are those served", async (t) => {
  const { call, until, server } = await serve(t);
  await until(({ latest }) => latest !== null);
  const { body } = await call("GET", "/metrics");
  const served = [...body.matchAll(/^# TYPE gossiplab_(\w+)/gm)].map(([, name]) => name);
  const listed = MANUAL.split("## Metrics")[1].match(/(?<=^- .*`)\w+(?=`)/gm);
  t.deepEqual(listed.toSorted(), served.toSorted());

  const { cwd } = terminal(t);
  mkdirSync(join(cwd, "runs/demo"), { recursive: true });
  writeFileSync(join(cwd, "runs/demo/control.json"), JSON.stringify(server));
  const script = codeBlocks(MANUAL, "sh").join("").replaceAll("curl -s", "curl --noproxy '*' -fs");
  const { stdout } = await promisify(execFile)("sh", ["-ec", script], { cwd });
  t.regex(stdout, /"loss":0\.2[^]*"cache":"lost"/);
});

test("OpenAPI describes every route, with the schemas of its input", (t) => {
  const { paths } = openApiOf(ROUTES);
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace("{id}", ":id")}`),
  );
  t.deepEqual(described, NAMES);
  const { required, content } = paths["/api/crash"].post.requestBody;
  t.true(required);
  t.like(content["application/json"].schema, {
    required: ["nodes"],
    properties: { cache: { enum: ["kept", "lost"] } },
  });
  t.like(paths["/api/nodes/{id}"].get.parameters, [{ name: "id", in: "path", required: true }]);
  t.like(paths["/api/map"].get.parameters, [{ name: "tracer", in: "query", required: false }]);
});

test("every JSON answer fits the schema that OpenAPI gives for it, and has nothing beyond it", async (t) => {
  const { call, until } = await serve(t, {
    faults: { requestLoss: "10%", links: [{ from: 1, delay: "1ms" }] },
  });
  await call("POST", "/api/insert", { body: {} });
  await until(({ latest }) => latest?.cohorts.length === 2);
  const { paths } = openApiOf(ROUTES);
  const bodies = { faults: { burstLoss: "5%" }, insert: {}, heal: {}, stop: {} };
  for (const { method, path, output } of ROUTES.filter(({ output }) => typeof output !== "string")) {
    const body = method === "GET" ? undefined : (bodies[path.slice("/api/".length)] ?? { nodes: "3" });
    const answer = (await call(method, path.replace(":id", "3"), { body })).json();
    t.deepEqual(output.parse(answer), answer, path);
    const { responses } = paths[path.replace(":id", "{id}")][method.toLowerCase()];
    t.is(responses[200].content["application/json"].schema.type, Array.isArray(answer) ? "array" : "object");
  }
});

test("the metrics count what the status counts", async (t) => {
  const { call, until } = await serve(t, { faults: { requestLoss: "40%" } });
  const before = await until(({ datagrams }) => datagrams.dropped.loss > 0);
  const { body, headers } = await call("GET", "/metrics");
  const after = await until(() => true);
  const dropped = Number(/^gossiplab_datagrams_dropped_total\{cause="loss"\} (\d+)$/m.exec(body)[1]);
  t.true(before.datagrams.dropped.loss <= dropped && dropped <= after.datagrams.dropped.loss);
  t.regex(body, /^gossiplab_injected_loss_ratio\{message="request"\} 0\.4$/m);
  t.regex(headers["content-type"], /^text\/plain/);
});

test("a map's shape has the links only while they are few", (t) => {
  const details = { ids: ["a", "b", "c"] };
  t.deepEqual(mapShapeOf(Topology.from(3, (node) => (node === 0 ? [] : [0]), details)), {
    nodes: 3,
    columns: null,
    ids: details.ids,
    labels: null,
    links: [
      [1, 0],
      [2, 0],
    ],
  });
  t.is(mapShapeOf(new Topology(2500, null)).links, null);
});

test("clients share the costly responses, until these are stale or something changes", async (t) => {
  let [nowMs, costMs, made, emit] = [0, 0, 0, null];
  const read = () => ((nowMs += costMs), ++made);
  const run = {
    subscribe: (listener) => (emit = listener),
    resultSoFar: read,
    steering: () => ({ map: async () => read() }),
  };
  const responses = new ResponseCache(run, () => nowMs);
  const all = async () => [responses.result(), await responses.map(0), await responses.map(1)];
  t.deepEqual(
    [await all(), await all()],
    [
      [1, 2, 3],
      [1, 2, 3],
    ],
  );
  nowMs = 500;
  t.deepEqual(await all(), [1, 4, 5]);
  emit({ type: "change" });
  t.deepEqual(await all(), [6, 7, 8]);
  [nowMs, costMs] = [2000, 300];
  t.is(responses.result(), 9);
  nowMs = 4900;
  t.is(responses.result(), 9);
});
