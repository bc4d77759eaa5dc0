import { spawn } from "node:child_process";
import { html } from "../pages/charts/markup.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import { tell } from "./output.js";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };

/** Every user can read a command line, so the address with its token goes through a page that only the owner can. */
export function openBrowser(url: string, folder: ResultFolder): void {
  const page = html`<!doctype html>
    <meta charset="utf-8" />
    <meta http-equiv="refresh" content="0; url=${url}" />
    <title>gossiplab</title>
    <a href="${url}">Open the dashboard</a>`;
  folder.write(FILES.opener, page.text, 0o600);
  const opener = OPENERS[process.platform] ?? "xdg-open";
  spawn(opener, [folder.pathOf(FILES.opener)], { stdio: "ignore", detached: true })
    .on("error", () => tell(`--open: there is no ${opener} here. Paste the address into a browser.`))
    .unref();
}
