import { readFile } from "node:fs/promises";
import type { Hono } from "hono";

const FILES = [
  { path: "/", name: "index.html", type: "text/html" },
  { path: "/main.js", name: "main.js", type: "text/javascript" },
  { path: "/dashboard.css", name: "dashboard.css", type: "text/css" },
  { path: "/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

/** These need no token, which a browser cannot send for a page. They hold nothing of the run. */
export function serveDashboard(app: Hono): void {
  for (const { path, name, type } of FILES) {
    app.get(path, async (context) => {
      const text = await readFile(new URL(`../../pages/dashboard/${name}`, import.meta.url), "utf8");
      return context.body(text, 200, { "Content-Type": `${type}; charset=utf-8` });
    });
  }
}
