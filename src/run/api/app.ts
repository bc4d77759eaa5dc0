import { Hono } from "hono";
import { InputError } from "../../base/errors.js";
import { serveDashboard } from "./dashboard-files.js";
import { browserRules, sameSiteOnly, tokenRequired } from "./guards.js";
import { BodyTooLarge, inputOf } from "./request-input.js";
import { ResponseCache } from "./response-cache.js";
import { ROUTES } from "./routes.js";
import { NotSteerable, type RunHandle } from "./run-handle.js";

/** The control API of one run. Every error is `{error: message}`. */
export function controlApp(run: RunHandle, token: string): Hono {
  const app = new Hono();
  const responses = new ResponseCache(run);
  app.use(browserRules);
  app.use(sameSiteOnly);
  serveDashboard(app);
  app.use(tokenRequired(token));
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
    if (error instanceof BodyTooLarge) return context.json({ error: error.message }, 413);
    const status = error instanceof InputError ? 400 : error instanceof NotSteerable ? 409 : 500;
    return context.json({ error: error.message }, status);
  });
  return app;
}
