import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { MiddlewareHandler } from "hono";
import { bundledScript, hashSource, pageStyles } from "../../pages/page.js";
import { STEP_SCRIPT } from "../../workloads/caches/view/step-viewer.js";

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;
const FOREIGN_ORIGIN = "The Origin is foreign. Only the dashboard's own page may call this API.";

/**
 * A foreign Host is a rebound DNS name, and a foreign Origin is another site's page. The Host's port is free,
 * so that an SSH tunnel works.
 */
export const sameSiteOnly: MiddlewareHandler = async (context, next) => {
  const { host = "", origin } = context.req.header();
  if (!LOOPBACK_HOST.test(host))
    return context.json({ error: "The Host is foreign. Use 127.0.0.1 or localhost." }, 403);
  if (origin !== undefined && origin !== `http://${host}`)
    return context.json({ error: FOREIGN_ORIGIN }, 403);

  return next();
};

/**
 * The dashboard runs its own script alone, reaches no other host, and cannot be framed. The report that it opens
 * inherits this policy, which therefore allows the report's own styles and script too.
 */
export function browserRules(): MiddlewareHandler {
  const rules = {
    "Content-Security-Policy": [
      "default-src 'none'",
      `script-src 'self' ${hashSource(bundledScript(STEP_SCRIPT))}`,
      `style-src 'self' ${hashSource(pageStyles())}`,
      "img-src 'self'",
      "connect-src 'self'",
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
    ].join("; "),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    // The next run may get the same port.
    "Cache-Control": "no-store",
  };
  return async (context, next) => {
    await next();
    for (const [name, value] of Object.entries(rules)) context.res.headers.set(name, value);
  };
}

export function freshToken(): string {
  return randomBytes(24).toString("base64url");
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Whether an Authorization header carries `token`, in a time that does not depend on how much of it is right. */
export function bearsToken(header: string | undefined, token: string): boolean {
  return timingSafeEqual(digestOf(/^Bearer +(\S+)$/i.exec(header ?? "")?.[1] ?? ""), digestOf(token));
}

export function tokenRequired(token: string): MiddlewareHandler {
  return async (context, next) => {
    if (bearsToken(context.req.header("authorization"), token)) return next();
    context.header("WWW-Authenticate", "Bearer");
    const error =
      "The token is missing or wrong. Send the one in control.json as Authorization: Bearer TOKEN.";
    return context.json({ error }, 401);
  };
}
