// With a small heap, a run of many measures or events is refused, fails with a result, or is played. V8 never ends it.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

const SMALL_HEAP = { env: { NODE_OPTIONS: "--max-old-space-size=128" } };

/** Has `measures` and `events` names in the rounds from `from` and before `until`. */
const MODULE = `
const namesAt = ({ round, params: { from = 0, until = Infinity } }, count = 0) =>
  round >= from && round < until ? Array.from({ length: count }, (_, index) => "name" + index) : [];
export const init = () => ({});
export const onMessage = () => {};
export function onTick(node) {
  for (const name of namesAt(node, node.params.events)) node.emit(name);
}
export const measure = (node) =>
  Object.fromEntries(namesAt(node, node.params.measures).map((name) => [name, node.id + 1 / (node.round + 3)]));
`;

function runner(t, settings) {
  const shell = terminal(t);
  writeFileSync(join(shell.cwd, "wordy.mjs"), MODULE);
  const scenario = {
    protocol: "./wordy.mjs",
    mode: "simulated",
    nodes: 2,
    tracers: 0,
    workers: 1,
    ...settings,
  };
  const run = (rounds) =>
    shell.run(["run", "--json", "--out", "out", ...sets({ ...scenario, rounds })], SMALL_HEAP);
  return { run, has: (name) => existsSync(join(shell.cwd, name)) };
}

const mostIn = (message) => Number(/^rounds: .*Use at most ([\d,]+),/.exec(message)[1].replaceAll(",", ""));

for (const [name, settings] of Object.entries({
  "measures in many trials": { params: { measures: 32 }, trials: 20 },
  "measures in one long trial": { params: { measures: 32 } },
  "events of many names": { params: { events: 100 }, trials: 2 },
  "events of many nodes": { params: { events: 1 }, nodes: 50 },
}))
  test.serial(
    `too many ${name} are refused first, and the most rounds that it names are played`,
    async (t) => {
      const { run, has } = runner(t, settings);
      const refused = await run(10_000);
      t.is(refused.code, 2);
      t.false(has("out"));
      const most = mostIn(refused.json().error);
      t.like((await run(most)).json(), { rounds: most, failure: null });
    },
  );

for (const [name, settings] of Object.entries({
  measures: { params: { measures: 32, from: 20 }, trials: 200 },
  events: { params: { events: 10, from: 20 }, nodes: 200 },
}))
  test.serial(`too many ${name} that begin late fail the run, which still has a result`, async (t) => {
    const { run, has } = runner(t, settings);
    const failed = await run(400);
    t.is(failed.code, 1);
    t.true(mostIn(failed.json().failure) < 400);
    t.true(has("out/result.json"));
  });

test.serial("one burst of events does not fail a run that fits", async (t) => {
  const { run } = runner(t, { params: { events: 10, from: 5, until: 6 }, nodes: 200 });
  const { failure, observed } = (await run(400)).json();
  t.is(failure, null);
  t.is(observed.events.name0.count, 200);
});
