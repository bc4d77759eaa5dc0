import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import test from "ava";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome.exe"];
const REMEDY =
  "Install Chromium (apt install chromium), or set GOSSIPLAB_CHROMIUM to the path of a Chromium or Chrome.";

const onPath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => NAMES.map((name) => join(folder, name)));
const executablePath = process.env.GOSSIPLAB_CHROMIUM || onPath.find((path) => existsSync(path));

let launching;

async function launch() {
  const { chromium } = await import("playwright-core");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

test.after.always(async () => (await launching)?.close());

/** A page, and the list of what went wrong on it: console errors, exceptions, and requests to other hosts. */
export async function openPage(t, address) {
  const page = await (await (launching ??= launch())).newPage({ viewport: { width: 1280, height: 800 } });
  t.teardown(() => page.close());
  page.setDefaultTimeout(60_000);
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => {
    if (new URL(request.url()).host !== new URL(address).host) errors.push(`Asked for ${request.url()}`);
  });
  await page.goto(address);
  return { page, errors };
}

/** Declares a test that needs a browser. */
export function browserTest(title, body) {
  if (executablePath !== undefined) test.serial(title, body);
  else if (process.env.GOSSIPLAB_REQUIRE_BROWSER === "1") test(title, (t) => t.fail(`No browser. ${REMEDY}`));
  else test.skip(`${title} (skipped: no browser. ${REMEDY})`, body);
}
