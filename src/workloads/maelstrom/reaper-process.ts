// Reads the ids of programs that have started, and negated those that have ended. When its input closes, as it
// does even if gossiplab is killed, it ends those that are left.
import { createInterface } from "node:readline";
import { killGroup } from "./reaper.js";

const running = new Set<number>();
createInterface({ input: process.stdin })
  .on("line", (line) => {
    const pid = Number(line);
    if (pid > 1) running.add(pid);
    else running.delete(-pid);
  })
  .on("close", () => running.forEach(killGroup));
