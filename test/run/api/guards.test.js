import test from "ava";
import { ROUTES } from "#src/run/api/routes.js";
import { serve } from "./served.js";

const BODIES = {
  "/api/faults": { loss: "50%" },
  "/api/crash": { nodes: "all" },
  "/api/restart": { nodes: "all" },
  "/api/partition": { nodes: "0-3" },
};

test("without the token, or from a foreign Origin or Host, no route answers and nothing changes", async (t) => {
  const { run, server, call, until } = await serve(t);
  const refusals = [
    [401, { authorization: null }],
    [401, { authorization: "Bearer " }],
    [401, { authorization: `Bearer ${server.token.slice(1)}` }],
    [403, { origin: "http://other.example" }],
    [403, { origin: "http://127.0.0.1:1" }],
    [403, { origin: "null" }],
    [403, { host: "other.example" }],
    [403, { host: "localhost.other.example", origin: "http://localhost.other.example" }],
  ];
  for (const { method, path } of ROUTES)
    for (const [status, headers] of refusals) {
      const answer = await call(method, path.replace(":id", "0"), { body: BODIES[path], headers });
      t.is(answer.status, status, `${path} with ${JSON.stringify(headers)}`);
      t.deepEqual(Object.keys(answer.json()), ["error"]);
      t.false("access-control-allow-origin" in answer.headers);
    }

  t.is(
    (await call("GET", `/api/status?token=${server.token}`, { headers: { authorization: null } })).status,
    401,
  );
  const { round } = run.status();
  t.like(await until((status) => status.round > round + 1), {
    phase: "running",
    nodesUp: 25,
    faults: { loss: 0 },
  });
  t.deepEqual(run.changes(), []);

  // The same request passes from the page's own origin, also through a tunnel's port.
  const headers = { host: "localhost:8080", origin: "http://localhost:8080" };
  t.is((await call("POST", "/api/faults", { body: BODIES["/api/faults"], headers })).json().faults.loss, 0.5);
});

test("bad input is refused with its reason, and changes nothing", async (t) => {
  const { run, call } = await serve(t);
  for (const [status, reason, method, path, body] of [
    [400, /not JSON/, "POST", "/api/faults", "loss=1"],
    [400, /Did you mean loss/, "POST", "/api/faults", { los: 0.1 }],
    [400, /No fault/, "POST", "/api/faults", {}],
    [400, /not a node/, "POST", "/api/crash", { nodes: 25 }],
    [400, /not a node/, "GET", "/api/nodes/25"],
    [400, /tracer/, "GET", "/api/map?tracer=99"],
    [404, /no such route/, "GET", "/api/stop"],
    [413, /bytes/, "POST", "/api/crash", { nodes: "0,".repeat(40_000) }],
  ]) {
    const answer = await call(method, path, { body });
    t.is(answer.status, status, path);
    t.regex(answer.json().error, reason);
  }
  t.deepEqual(run.changes(), []);
});

test("the dashboard's files need no token, hold none, and come with a strict policy", async (t) => {
  const { server, call } = await serve(t);
  const anonymous = { headers: { authorization: null } };
  for (const path of ["/", "/main.js", "/dashboard.css", "/icon.svg"]) {
    const { status, headers, body } = await call("GET", path, anonymous);
    t.is(status, 200);
    t.regex(
      headers["content-security-policy"],
      /^default-src 'none'; script-src 'self' 'sha256-\S+'; style-src 'self' 'sha256-\S+';.*frame-ancestors 'none'/,
    );
    t.false(body.includes(server.token));
  }
  t.is((await call("GET", "/", { headers: { host: "other.example" } })).status, 403);
  t.is((await call("GET", "/..%2Fcontrol%2Fapp.js", anonymous)).status, 401);
});
