import { Hono, type Context } from "hono";
import { bodyLimit } from "hono/body-limit";
import { InputError, messageOf } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";
import { serveDashboard } from "./dashboard-files.js";
import { browserRules, sameSiteOnly, tokenRequired } from "./guards.js";
import { ResponseCache } from "./response-cache.js";
import { ROUTES } from "./routes.js";
import { NotSteerable, type RunHandle } from "./run-handle.js";

async function inputOf({ req }: Context): Promise<unknown> {
  if (req.method !== "POST") return { ...req.query(), ...req.param() };
  const body = await req.text();
  try {
    return body.trim() === "" ? {} : JSON.parse(body);
  } catch (error) {
    throw new InputError(`The body is not JSON: ${messageOf(error)}. Send one such as {"loss": 0.2}.`);
  }
}

/** The control API of one run. Every error is `{error: message}`. */
export function controlApp(run: RunHandle, token: string): Hono {
  const app = new Hono();
  const responses = new ResponseCache(run);
  app.use(browserRules);
  app.use(sameSiteOnly);
  serveDashboard(app);
  app.use(tokenRequired(token));
  app.use(
    bodyLimit({
      maxSize: LIMITS.requestBytes,
      onError: (context) =>
        context.json({ error: `The body is over ${LIMITS.requestBytes} bytes. Name nodes by ranges.` }, 413),
    }),
  );
  for (const route of ROUTES) {
    app.on(route.method, route.path, async (context) => {
      const answer = await route.answer(run, await inputOf(context), responses);
      return answer instanceof Response ? answer : context.json(answer as object);
    });
  }
  app.notFound((context) =>
    context.json({ error: "There is no such route for this method. See /api/openapi.json." }, 404),
  );
  app.onError((error, context) => {
    const status = error instanceof InputError ? 400 : error instanceof NotSteerable ? 409 : 500;
    return context.json({ error: error.message }, status);
  });
  return app;
}
