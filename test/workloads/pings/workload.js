// The smallest workload: in each round, every node pings some neighbours, and all count the pings that they hear.
import * as z from "zod";
import { mapping, wholeNumber } from "#src/base/fields.js";
import { RandomStream, streamKey } from "#src/base/random.js";
import { sumCounts } from "#src/base/totals.js";
import { NodeGroup, Shard } from "#src/engine/node-group.js";
import { MAP_STATES } from "#src/engine/node-view.js";
import { newExchangeCounts } from "#src/engine/counters.js";
import { decodeEnvelope, encodeEnvelope, UDP_IP_BYTES } from "#src/network/envelope.js";
import { SocketTransport } from "#src/network/socket-transport.js";
import { commonResultSchema } from "#src/results/result.js";
import { checkCommonSizes, experimentOf, resolvedScenario, topologyOf } from "#src/scenario/open.js";
import { commonScenarioSchema, withKeys } from "#src/scenario/scenario.js";

const KEYS = { nodes: { fanOut: wholeNumber(1, 10).default(1) } };
const scenarioSchema = mapping(withKeys(commonScenarioSchema.shape, KEYS));
const resultSchema = commonResultSchema.extend({
  scenario: scenarioSchema,
  observed: commonResultSchema.shape.observed.extend({ heard: z.array(z.number()) }),
});

class PingShard extends Shard {
  exchanges = newExchangeCounts();
  heard = 0;

  groups = null;

  enterRound(round, changes = []) {
    if (round < 0) return null;
    const report = { round, changes, counted: [this.parts()], ...this.counters };
    this.applyFaults(changes);
    return report;
  }

  finalReport() {
    return { counted: [this.parts()], cutShort: [], end: {}, digest: null, ...this.counters };
  }

  map() {
    return MAP_STATES.never.repeat(this.range.end - this.range.first);
  }

  parts() {
    return { pings: { up: this.conditions.upAmong(this.range), heard: this.heard } };
  }
}

class PingNodes extends NodeGroup {
  waiting = 0;

  constructor(experiment, options, driver) {
    super(experiment, options, driver);
    const { trial, runId, range } = options;
    const shard = new PingShard(experiment, trial, range);
    const receiver = {
      decode: (bytes) => decodeEnvelope(bytes, runId),
      isCounted: ({ isCounted }) => isCounted,
      accept: (node, _ping, bytes) => void (shard.heard += Number(shard.gate.arrive(node, bytes))),
    };
    const transport = new SocketTransport(shard.gate, range, receiver, this.transportHooks());
    Object.assign(this, {
      experiment,
      runId,
      shard,
      transport,
      key: streamKey(experiment.scenario.seed, trial, "pings"),
    });
  }

  tick(from, round) {
    const { experiment, shard } = this;
    if (round < 0 || !shard.isUp(from)) return;
    shard.exchanges.started++;
    const { fanOut } = experiment.scenario;
    const random = new RandomStream(this.key, from, round);
    for (let ping = 0; ping < fanOut; ping++) {
      const to = experiment.topology.randomNeighbour(from, random);
      const bytes = encodeEnvelope({ sender: from, hops: 0, body: "0" }, this.runId);
      const size = UDP_IP_BYTES + bytes.length;
      const decision = shard.gate.injector.decideMessage(
        from,
        to,
        true,
        round * fanOut + ping,
        size,
        this.driver.nowMs(),
      );
      if (shard.gate.depart(decision)) this.transport.carry({ from, to, bytes, isCounted: true }, decision);
    }
  }

  view() {
    return { active: "idle", passive: "listening", cache: [], tracers: [], exchanges: [] };
  }

  stopNodes() {}
}

class Pings {
  name = "pings";
  censuses = [];

  merger() {
    return { round: sumCounts };
  }

  addRound(census) {
    this.censuses.push(census);
  }

  analyse({ completed }) {
    return this.censuses[completed];
  }

  contribute() {
    const [nodesUp, heard] = ["up", "heard"].map((key) => this.censuses.map((census) => census[key]));
    return {
      fields: { explanation: "The pings were counted, and nothing was tested." },
      observed: { nodesUp, heard },
    };
  }
}

export const pingWorkload = {
  name: "pings",
  title: "a ping counter",
  protocols: ["ping"],
  keys: KEYS,
  refusedModes: { simulated: "a ping counter cannot be simulated" },
  schemas: { scenario: scenarioSchema, result: resultSchema, point: z.object({ round: z.int() }) },
  open(given) {
    const opened = topologyOf(given);
    const scenario = resolvedScenario(scenarioSchema, given, opened, {});
    checkCommonSizes(scenario);
    return experimentOf("pings", scenario, opened, {
      keepsToLinks: true,
      insertObstacle: "pings carry no tracer.",
    });
  },
  nodeGroup: (...given) => new PingNodes(...given),
  measurements: () => [new Pings()],
  footprint: () => ({
    sides: 1,
    disk: 0,
    heap: 0,
    fillsHeap: "nodes",
    buffers: { perNode: 0, perLane: 0, perRun: 0 },
  }),
};
