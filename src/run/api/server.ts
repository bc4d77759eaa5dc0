import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { Hono, type Context } from "hono";
import { InputError, messageOf, quoted } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { LOOPBACK } from "../../network/sockets.js";
import { browserRules, freshToken, sameSiteOnly, tokenRequired } from "./guards.js";
import { ROUTES } from "./routes.js";
import { NotSteerable, ResponseCache, type RunHandle } from "./run-handle.js";

class BodyTooLarge extends InputError {}

/** Hono's own limit builds a new Request, which fails unless the server may replace the program's global one. */
async function bodyOf({ body }: Request): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>)
    // The rest is read and dropped, since a client that is still sending would miss the answer.
    if ((bytes += chunk.length) <= LIMITS.requestBytes) chunks.push(chunk);

  if (bytes <= LIMITS.requestBytes) return new TextDecoder().decode(Buffer.concat(chunks));
  throw new BodyTooLarge(`The body is over ${LIMITS.requestBytes} bytes. Name nodes by ranges.`);
}

function isTooDeep(value: unknown, room: number = LIMITS.nesting): boolean {
  if (typeof value !== "object" || value === null) return false;
  return room === 0 || Object.values(value).some((part) => isTooDeep(part, room - 1));
}

function parsed(body: string): unknown {
  try {
    return body.trim() === "" ? {} : JSON.parse(body);
  } catch (error) {
    throw new InputError(`The body is not JSON: ${messageOf(error)}. Send one such as {"loss": 0.2}.`);
  }
}

/** The JSON body of a POST; the query and the path's parameters of a GET. */
async function inputOf({ req }: Context): Promise<unknown> {
  if (req.method !== "POST") return { ...req.query(), ...req.param() };
  const input = parsed(await bodyOf(req.raw));
  const [key] = Object.keys(req.query());
  if (key !== undefined) throw new InputError(`A POST has no query. Put ${quoted(key)} in the JSON body.`);
  if (isTooDeep(input))
    throw new InputError(`The body is nested over ${LIMITS.nesting} deep. Send one such as {"loss": 0.2}.`);
  return input;
}

const FILES = [
  { path: "/", name: "index.html", type: "text/html" },
  { path: "/main.js", name: "../../run/dashboard/main.js", type: "text/javascript" },
  { path: "/dashboard.css", name: "dashboard.css", type: "text/css" },
  { path: "/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

/** These need no token, which a browser cannot send for a page. They hold nothing of the run. */
function serveDashboard(app: Hono): void {
  for (const { path, name, type } of FILES)
    app.get(path, async (context) => {
      const text = await readFile(new URL(`../../pages/dashboard/${name}`, import.meta.url), "utf8");
      return context.body(text, 200, { "Content-Type": `${type}; charset=utf-8` });
    });
}

/** The control API of one run. Every error is `{error: message}`. */
function controlApp(run: RunHandle, token: string): Hono {
  const app = new Hono();
  const responses = new ResponseCache(run);
  app.use(browserRules());
  app.use(sameSiteOnly);
  serveDashboard(app);
  app.use(tokenRequired(token));
  for (const route of ROUTES)
    app.on(route.method, route.path, async (context) => {
      const answer = await route.answer(run, await inputOf(context), responses);
      return answer instanceof Response ? answer : context.json(answer as object);
    });

  app.notFound((context) =>
    context.json({ error: "There is no such route for this method. See /api/openapi.json." }, 404),
  );
  app.onError((error, context) => {
    if (error instanceof BodyTooLarge) return context.json({ error: error.message }, 413);
    const status = error instanceof InputError ? 400 : error instanceof NotSteerable ? 409 : 500;
    return context.json({ error: error.message }, status);
  });
  return app;
}

/** At the end, answers under way get this long to reach their clients. */
const CLOSING_GRACE_MS = 3000;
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
