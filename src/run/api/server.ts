import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { LOOPBACK } from "../../network/sockets.js";
import { controlApp } from "./app.js";
import { freshToken } from "./guards.js";
import type { RunHandle } from "./run-handle.js";

/** At the end, answers under way get this long to reach their clients. */
const CLOSING_GRACE_MS = 1000;
const MOST_CONNECTIONS = 48;

export interface ControlServer {
  readonly url: string;
  readonly token: string;
  close(): Promise<void>;
}

/** Serves a run's control API on loopback, at any free port. */
export async function serveControl(run: RunHandle): Promise<ControlServer> {
  const token = freshToken();
  // A library must leave the program's own Request and Response alone.
  const listener = getRequestListener(controlApp(run, token).fetch, { overrideGlobalObjects: false });
  const server = createServer((request, response) => {
    response.on("finish", () => !server.listening && setImmediate(() => server.closeIdleConnections()));
    void listener(request, response);
  });
  server.maxConnections = MOST_CONNECTIONS;
  await once(server.listen(0, LOOPBACK), "listening");
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    token,
    async close() {
      const grace = setTimeout(() => server.closeAllConnections(), CLOSING_GRACE_MS);
      await once(server.close(), "close");
      clearTimeout(grace);
    },
  };
}
