import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import test from "ava";

const onPath = (...names) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

export const PROGRAMS = {
  chromium:
    process.env.GOSSIPLAB_CHROMIUM ||
    onPath("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome.exe"),
  firefox: onPath("firefox-esr", "firefox"),
  pdftotext: onPath("pdftotext"),
};

let launched;

test.after.always(async () => (await launched)?.close());

/**
 * A page, and the list of what went wrong on it: console errors, exceptions, and requests to other hosts.
 * `prepare` gets the page before it loads.
 */
export async function openPage(t, address, { prepare, ...options } = {}) {
  launched ??= import("playwright-core").then(({ chromium }) =>
    chromium.launch({ executablePath: PROGRAMS.chromium, args: ["--disable-gpu", "--disable-quic"] }),
  );
  const context = await (await launched).newContext({ viewport: { width: 1280, height: 800 }, ...options });
  t.teardown(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  const errors = [];
  context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => {
    if (new URL(request.url()).host !== new URL(address).host) errors.push(`Asked for ${request.url()}`);
  });
  await prepare?.(page);
  await page.goto(address);
  return {
    page,
    errors,
    shows: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor({ state: "attached" }),
    press: (name) => page.getByRole("button", { name, exact: true }).click(),
  };
}

/** Follows the dashboard's link to the report, and gives its tab. */
export async function openReport(page) {
  const opening = page.context().waitForEvent("page");
  await page.getByRole("link", { name: "Open the report" }).click();
  const report = await opening;
  await report.getByRole("heading", { name: "What was run" }).waitFor();
  return report;
}

/** Another port that leads to `address`, as `ssh -L` makes one. While it is cut, it drops every connection. `leadTo` gives it to another server. */
export async function forwarded(t, address) {
  const url = new URL(address);
  const sockets = new Set();
  let { port } = url;
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(port, "127.0.0.1");
    sockets.add(near.on("error", () => far.destroy())).add(far.on("error", () => near.destroy()));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => server.close());
  url.port = server.address().port;
  const cut = (isNow) => {
    isCut = isNow;
    for (const socket of sockets) socket.destroy();
  };
  const leadTo = (other) => {
    port = new URL(other).port;
    cut(false);
  };
  return { address: url.href, cut, leadTo };
}

/** The texts of each drawing on the page that run into another, or over the drawing's edge. */
export const collidingLabels = (page) =>
  page.locator("[data-figure] svg").evaluateAll((drawings) =>
    drawings.flatMap((drawing) => {
      const frame = drawing.getBoundingClientRect();
      const labels = [...drawing.querySelectorAll("text")].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      // A line's box is taller than its letters.
      const meet = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2.5 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2.5;
      return labels
        .filter(
          ([, box], index) =>
            box.left < frame.left - 1 ||
            box.right > frame.right + 1 ||
            labels.slice(0, index).some(([, other]) => meet(box, other)),
        )
        .map(([text]) => `${drawing.closest("figure").dataset.figure}: ${text}`);
    }),
  );

/** Declares a test that needs a browser, and maybe other `PROGRAMS`. */
export function browserTest(title, body, needs = ["chromium"]) {
  const missing = needs.find((name) => PROGRAMS[name] === undefined);
  const remedy = `It needs ${missing} on PATH, which .ci/browser installs on Debian.`;
  if (missing === undefined) test.serial(title, body);
  else if (process.env.GOSSIPLAB_REQUIRE_BROWSER === "1") test(title, (t) => t.fail(remedy));
  else test.skip(`${title} (skipped. ${remedy})`, body);
}
