import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const MAIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

/** For tests of other things than the model, which would take most of a small cluster's time. */
export const LIGHT_MODEL = { model: { pInx: "uniform", runs: 32 } };

export const sets = (settings) =>
  Object.entries(settings).flatMap(([key, value]) => ["--set", `${key}=${JSON.stringify(value)}`]);

/** An empty working folder to type commands in. It is removed, and its processes ended, after the test. */
export function terminal(t, main = MAIN) {
  const cwd = mkdtempSync(join(tmpdir(), "gossiplab-test-"));
  const started = [];
  t.teardown(async () => {
    for (const { child } of started) child.kill("SIGKILL");
    await Promise.all(started.map(({ ended }) => ended));
    rmSync(cwd, { recursive: true, force: true });
  });

  /** `via` is a command that runs the rest of its arguments, such as `ip netns exec a`. */
  function start(args, { env = {}, via = [] } = {}) {
    const [command, ...rest] = [...via, process.execPath, main, ...args];
    const child = spawn(command, rest, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output = { stdout: "", stderr: "" };
    for (const name of Object.keys(output))
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    const ended = once(child, "close").then(([code]) => ({
      code,
      ...output,
      json: () => JSON.parse(output.stdout),
    }));
    /** Resolves with the match once standard error has one. */
    const says = (pattern) =>
      new Promise((resolve, reject) => {
        const look = () => pattern.test(output.stderr) && resolve(pattern.exec(output.stderr));
        child.stderr.on("data", look);
        look();
        ended.then(() => reject(new Error(`It ended without saying ${pattern}:\n${output.stderr}`)));
      });
    started.push({ child, ended });
    return { child, ended, says };
  }

  return {
    cwd,
    start,
    run: (args, options) => start(args, options).ended,
    read: (...path) => readFileSync(join(cwd, ...path), "utf8"),
  };
}
