// Installs the dependencies if they are missing, then compiles, so that any npm script works on a fresh clone.
// All output goes to standard error: `npm start -- --json` owes standard output to the result.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { removeStaleFiles } from "./stale-files.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function run(command, args, options = {}) {
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const needed = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
if (!needed.every((name) => existsSync(`node_modules/${name}/package.json`))) {
  console.error("Installing dependencies…");
  // Scripts are off because `prepare` would call this file again.
  const flags = ["--include=dev", "--ignore-scripts", "--no-global", "--no-audit", "--no-fund"];
  run("npm", ["ci", ...flags], { shell: process.platform === "win32" });
}

// Otherwise a test could pass against the compiled form of a file that was moved or deleted.
removeStaleFiles("dist", ".");
console.error(
  existsSync(manifest.bin.gossiplab)
    ? "Compiling what has changed…"
    : "Compiling, which takes about half a minute the first time…",
);
run(process.execPath, ["node_modules/typescript/bin/tsc"]);
const DASHBOARD = ["index.html", "icon.svg", "dashboard.css"];
console.error("Bundling the pages…");
// Imported only now, since it may just have been installed.
const { build } = await import("esbuild");
const { metafile } = await build({
  metafile: true,
  entryPoints: [
    "src/pages/page.css",
    "src/run/dashboard/main.ts",
    "src/workloads/caches/viewer/main.ts",
    ...DASHBOARD.map((name) => `src/pages/dashboard/${name}`),
  ],
  loader: { ".html": "copy", ".svg": "copy" },
  format: "esm",
  target: "es2022",
  outbase: "src",
  outdir: "dist/src",
  bundle: true,
  minify: true,
  logLevel: "warning",
}).catch(() => process.exit(1));

// The licences of the bundled packages ask that their notices travel with the code.
const bundled = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^node_modules\/[^/]+/.exec(path) ?? []),
);
const notices = [...bundled].map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${basename(folder)}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
});
writeFileSync("dist/src/run/dashboard/LICENSES.txt", notices.join("\n\n"));

if (existsSync(manifest.bin.gossiplab)) chmodSync(manifest.bin.gossiplab, 0o755);
