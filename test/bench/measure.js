// One measurement, in a process of its own, so that no other warms its compiler or fills its heap.
import { run, startCluster } from "gossiplab";
import { Forecast } from "#src/prediction/forecast.js";
import { openExperiment } from "#src/scenario/experiment.js";
import { bareDgram } from "./bare-dgram.js";

const MODEL_RUNS = 256;

/** In exchanges of one run of the model. The layers behind the self-consistent P_inx are in the time. */
async function model({ nodes, rounds }) {
  const forecast = new Forecast(await openExperiment({ nodes, rounds }, "."), { countsItems: false });
  forecast.follow({ round: 0, first: 0, size: 1, nodes: null }, MODEL_RUNS, rounds);
  const startMs = performance.now();
  for (let round = 0; round < rounds; round++) forecast.advance({ request: 0, reply: 0 });
  return { perSecond: (MODEL_RUNS * nodes * rounds * 1000) / (performance.now() - startMs) };
}

/** A live cluster keeps its period, so its speed is exchanges for each second of processor time. */
async function live({ rounds, ...size }) {
  const cluster = await startCluster(size);
  const before = process.cpuUsage();
  const { exchanges } = await cluster.waitForRound(rounds);
  const { user, system } = process.cpuUsage(before);
  await cluster.stop();
  return { perSecond: (exchanges.started * 1e6) / (user + system) };
}

async function measure({ what, ...size }) {
  if (what === "bare dgram") return { perSecond: await bareDgram(size.nodes, size.nodes * size.rounds) };
  if (what === "model") return model(size);
  if (what === "live") return live(size);
  return { perSecond: (await run({ mode: what, ...size, model: { runs: 32 } })).exchangesPerSecond };
}

const figures = await measure(JSON.parse(process.argv[2]));
console.log(JSON.stringify({ ...figures, peakBytes: 1024 * process.resourceUsage().maxRSS }));
