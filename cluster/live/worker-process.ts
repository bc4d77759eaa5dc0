// A worker process only relays to its thread, so it still ends with its coordinator when that thread hangs.
import { startThread } from "./local-workers.js";

const thread = startThread();
thread.onMessage((message) => process.send?.(message, () => undefined));
process.on("message", (message) => thread.post(message));
process.on("disconnect", () => process.exit(0));
if (!process.connected) process.exit(0);
void thread.ended.then((reason) => {
  console.error(`A worker's nodes stopped: ${reason}`);
  process.exit(1);
});
