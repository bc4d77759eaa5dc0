// The other end of the calls in calls.test.js.
import { workerData } from "node:worker_threads";
import { callsOver, wakingPortOf } from "#src/base/calls.js";
import { InputError } from "#src/base/errors.js";

callsOver(wakingPortOf(workerData), {
  add: (a, b) => a + b,
  refuse() {
    throw new InputError(["first", "second"]);
  },
  hang: () => new Promise(() => undefined),
});
