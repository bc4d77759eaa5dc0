// Installs the dependencies if they are missing, then compiles, so that any npm script works on a fresh clone.
// All output goes to standard error: `npm start -- --json` owes standard output to the result.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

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

run(process.execPath, ["node_modules/typescript/bin/tsc"]);
// Imported only now, since it may just have been installed.
const { build } = await import("esbuild");
await build({
  entryPoints: ["src/report/page.css"],
  outbase: "src",
  outdir: "dist/src",
  bundle: true,
  minify: true,
  logLevel: "warning",
}).catch(() => process.exit(1));
if (existsSync(manifest.bin.gossiplab)) chmodSync(manifest.bin.gossiplab, 0o755);
