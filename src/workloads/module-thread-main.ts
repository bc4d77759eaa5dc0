// The thread in which a user's module runs on the coordinator's behalf.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../base/errors.js";
import { recordOf } from "../base/records.js";
import { messageWithLine } from "../scenario/error-lines.js";
import { confineThread } from "../scenario/user-module.js";
import { workloadOf } from "./list.js";
import { STATE, type ModuleOutline, type ThreadAnswer, type ThreadData } from "./module-thread.js";
import { importModule } from "./open.js";
import type { ThreadCalls } from "./workload.js";

const { path, state, port } = workerData as ThreadData;

/** Only data can pass between threads. A function in a table thus arrives as null, and is refused as any bad cell is. */
const asData = (value: unknown): unknown => JSON.parse(JSON.stringify(value) ?? "null");

/** Shows the coordinator which function is running, so that it can tell an endless loop from a long calibration. */
function watched(
  exports: Record<string, unknown>,
  name: string,
  number: number,
): (...parameters: unknown[]) => unknown {
  const exported = exports[name] as (...parameters: unknown[]) => unknown;
  return (...parameters) => {
    Atomics.add(state, STATE.calls, 1);
    Atomics.store(state, STATE.running, number);
    try {
      return exported.apply(exports, parameters);
    } finally {
      Atomics.store(state, STATE.running, 0);
    }
  };
}

function serve(own: ThreadCalls, added: ThreadCalls = {}): void {
  port.on("message", ({ name, parameters }: { name: string; parameters: never[] }) => {
    try {
      port.postMessage({
        value: name in added ? added[name](...parameters) : asData(own[name](...parameters)),
      });
    } catch (error) {
      port.postMessage({ failure: messageWithLine(error) });
    }
    Atomics.store(state, STATE.isAnswered, 1);
    Atomics.notify(state, STATE.isAnswered);
  });
}

async function load(): Promise<ThreadAnswer<ModuleOutline>> {
  const { workload, exports } = await importModule(path);
  // The workers report what the module's own timers throw. Here it would only leave a call unanswered.
  process.on("uncaughtException", () => undefined);
  const { modules } = workloadOf({ workload });
  const names = modules?.reads.filter((name) => exports[name] !== undefined) ?? [];
  const functions = names.filter((name) => typeof exports[name] === "function");
  const own = recordOf(functions, (name) => watched(exports, name, functions.indexOf(name) + 1));
  serve(own, modules?.threadCalls?.(path, { ...exports, ...own }));
  return { value: { workload, functions, data: recordOf(names, (name) => asData(exports[name])) } };
}

confineThread();
parentPort?.postMessage(await load().catch((error: unknown) => ({ failure: messageOf(error) })));
