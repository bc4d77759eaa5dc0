import { spawn } from "node:child_process";
import { tell } from "./output.js";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };

export function openBrowser(url: string): void {
  const opener = OPENERS[process.platform] ?? "xdg-open";
  spawn(opener, [url], { stdio: "ignore", detached: true })
    .on("error", () => tell(`--open: there is no ${opener} here. Paste the address into a browser.`))
    .unref();
}
