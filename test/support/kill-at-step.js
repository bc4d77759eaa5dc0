// Preloaded with --import: kills the process just after its KILL_AT_STEP-th change to a file below the working folder.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { resolve } from "node:path";
import { isMainThread } from "node:worker_threads";

const CHANGES = [
  "mkdirSync",
  "openSync",
  "writeFileSync",
  "appendFileSync",
  "linkSync",
  "renameSync",
  "rmSync",
];

let stepsLeft = Number(process.env.KILL_AT_STEP);
for (const name of isMainThread ? CHANGES : []) {
  const change = fs[name];
  fs[name] = (path, ...rest) => {
    const answer = change(path, ...rest);
    const isRead = name === "openSync" && !/^[wa]/.test(rest[0]);
    const counts = typeof path === "string" && !isRead && resolve(path).startsWith(process.cwd());
    if (counts && --stepsLeft === 0) process.kill(process.pid, "SIGKILL");
    return answer;
  };
}
syncBuiltinESMExports();
