// The thread in which a user's module runs on the coordinator's behalf.
import { workerData } from "node:worker_threads";
import { callsOver, wakingPortOf } from "../base/calls.js";
import { InputError, messageOf, RunFailure } from "../base/errors.js";
import { recordOf } from "../base/records.js";
import { messageWithLine } from "../scenario/error-lines.js";
import { confineThread } from "../scenario/user-module.js";
import { workloadOf } from "./list.js";
import { STATE, type ModuleCalls, type ThreadData } from "./module-thread.js";
import { importModule } from "./open.js";

const { path, state, end } = workerData as ThreadData;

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

async function load(): Promise<ModuleCalls> {
  const { workload, exports } = await importModule(path);
  // The workers report what the module's own timers throw. Here it would only leave a call unanswered.
  process.on("uncaughtException", () => undefined);
  const { modules } = workloadOf({ workload });
  const names = modules?.reads.filter((name) => exports[name] !== undefined) ?? [];
  const functions = names.filter((name) => typeof exports[name] === "function");
  const own = recordOf(functions, (name) => watched(exports, name, functions.indexOf(name) + 1));
  const added = modules?.threadCalls?.(path, { ...exports, ...own }) ?? {};
  const outline = { workload, functions, data: recordOf(names, (name) => asData(exports[name])) };
  return {
    outline: () => outline,
    call(name, parameters) {
      try {
        return name in added ? added[name](...parameters) : asData(own[name](...parameters));
      } catch (error) {
        throw new RunFailure(messageWithLine(error));
      }
    },
  };
}

/** A module that does not load answers every call with the reason. */
function refusals(error: unknown): ModuleCalls {
  const refuse = (): never => {
    throw new InputError(messageOf(error));
  };
  return { outline: refuse, call: refuse };
}

confineThread();
// It listens only after loading, so that a top-level await which nothing settles ends the thread.
callsOver<object, ModuleCalls>(wakingPortOf(end), await load().catch(refusals));
