// One measurement, in a process of its own, so that no other warms its compiler or fills its heap.
import { fileURLToPath } from "node:url";
import { run, startCluster } from "gossiplab";
import { outlookOf } from "#src/model/models.js";
import { openExperiment } from "#src/workloads/open.js";
import { bareDgram } from "./bare-dgram.js";
import { eventLoop } from "./event-loop.js";
import { plainLoop } from "./plain-loop.js";

const MODEL_RUNS = 256;
const MODULE = fileURLToPath(new URL("../../configs/protocols/shuffle.js", import.meta.url));
const MESSAGE_MODULE = fileURLToPath(new URL("averaging.js", import.meta.url));
const LOSS_AND_DELAY = { loss: 0.1, delay: "10ms", jitter: "5ms" };

/** In exchanges of one run of the model. The layers behind the self-consistent P_inx are in the time. */
async function model(kind, { nodes, rounds }) {
  const experiment = await openExperiment({ nodes, rounds, model: { kind, runs: MODEL_RUNS } }, ".");
  const startMs = performance.now();
  outlookOf(experiment, rounds);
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

const ofCaches = async (settings) => ({
  perSecond: (await run({ ...settings, model: { runs: 32 } })).exchangesPerSecond,
});
/** An exchange of averaging or anti-entropy is two datagrams, as one of Shuffle is. */
const ofMessages = async (settings) => ({
  perSecond: (await run({ protocol: "averaging", ...settings })).datagramsPerSecond / 2,
});

const MEASURES = {
  "bare dgram": async ({ nodes, rounds }) => ({ perSecond: await bareDgram(nodes, nodes * rounds) }),
  stepped: (size) => ofCaches({ mode: "stepped", ...size }),
  "stepped averaging": (size) => ofMessages({ mode: "stepped", ...size }),
  "stepped anti-entropy": (size) => ofMessages({ mode: "stepped", protocol: "anti-entropy", ...size }),
  live,
  "plain loop": ({ rounds }) => ({ perSecond: plainLoop(rounds) }),
  simulated: (size) => ofCaches({ mode: "simulated", ...size }),
  "simulated module": (size) => ofCaches({ mode: "simulated", protocol: MODULE, ...size }),
  "simulated with delay": (size) => ofCaches({ mode: "simulated", faults: LOSS_AND_DELAY, ...size }),
  "paper's model": (size) => model("paper", size),
  "stepwise model": (size) => model("stepwise", size),
  "event loop": ({ rounds }) => ({ perSecond: eventLoop(rounds) }),
  "message module": (size) => ofMessages({ mode: "simulated", protocol: MESSAGE_MODULE, ...size }),
  "message module with delay": (size) =>
    ofMessages({ mode: "simulated", protocol: MESSAGE_MODULE, faults: LOSS_AND_DELAY, ...size }),
};

const { what, ...size } = JSON.parse(process.argv[2]);
const figures = await MEASURES[what](size);
console.log(JSON.stringify({ ...figures, peakBytes: 1024 * process.resourceUsage().maxRSS }));
