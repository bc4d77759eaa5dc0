import { request } from "node:http";
import { text } from "node:stream/consumers";
import { startRun } from "#cluster/start.js";
import { openExperiment } from "#src/workloads/open.js";

export const SMALL_CLUSTER = {
  nodes: 25,
  topology: "grid",
  items: 100,
  cacheSize: 20,
  exchangeSize: 10,
  period: "50ms",
  rounds: "unlimited",
  model: { runs: 16 },
};

/** Not `fetch`, which would not send a Host of the test's choosing. A header that is null is left out. */
export function send({ url, token }, method, path, { body, headers } = {}) {
  const given = Object.entries({ authorization: `Bearer ${token}`, ...headers }).filter(
    ([, value]) => value !== null,
  );
  return new Promise((resolve, reject) => {
    request(url + path, { method, headers: Object.fromEntries(given), agent: false }, resolve)
      .on("error", reject)
      .end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

/** A real cluster with its control server, which is stopped after the test. */
export async function serve(t, settings = {}) {
  const experiment = await openExperiment({ ...SMALL_CLUSTER, ...settings }, ".");
  const { run, dashboard } = await startRun(experiment, { out: null, serve: true });
  const [url, token] = dashboard.split("/#token=");
  const server = { url, token };
  t.teardown(() => (run.stop(), run.finished));
  const call = async (...message) => {
    const response = await send(server, ...message);
    const body = await text(response);
    return { status: response.statusCode, headers: response.headers, body, json: () => JSON.parse(body) };
  };
  /** Resolves with the API's status, once one passes `isMet`. */
  const until = async (isMet) => {
    for (;;) {
      const status = (await call("GET", "/api/status")).json();
      if (isMet(status)) return status;
      await new Promise((resolve) => {
        const unsubscribe = run.subscribe(() => resolve(unsubscribe()));
      });
    }
  };
  return { run, server, call, until, address: dashboard };
}
