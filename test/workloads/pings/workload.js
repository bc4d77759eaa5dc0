// The smallest workload: in each round, every node pings some neighbours, and all count the pings that they hear.
import * as z from "zod";
import { mapping, wholeNumber } from "#src/base/fields.js";
import { RandomStream, streamKey } from "#src/base/random.js";
import { sumCounts } from "#src/base/totals.js";
import { NodeGroup, Shard } from "#src/engine/node-group.js";
import { MAP_STATES } from "#src/engine/node-view.js";
import { newExchangeCounts, Recorder } from "#src/engine/recorder.js";
import { decodeEnvelope, encodeEnvelope, UDP_IP_BYTES } from "#src/network/envelope.js";
import { Transport } from "#src/network/transport.js";
import { commonResultSchema } from "#src/results/result.js";
import { RunResults, TrialCounts } from "#src/results/run-results.js";
import { checkCommonSizes, experimentOf, resolvedScenario, topologyOf } from "#src/scenario/open.js";
import { commonScenarioSchema, withKeys } from "#src/scenario/scenario.js";
import { overloadOf } from "#src/verdict/overload.js";

const KEYS = { nodes: { fanOut: wholeNumber(1, 10).default(1) } };
const scenarioSchema = mapping(withKeys(commonScenarioSchema.shape, KEYS));
const resultSchema = commonResultSchema.extend({
  scenario: scenarioSchema,
  observed: commonResultSchema.shape.observed.extend({ heard: z.array(z.number()) }),
});

class PingShard extends Shard {
  exchanges = newExchangeCounts();
  heard = 0;

  enterRound(round, changes = []) {
    if (round < 0) return null;
    const report = this.report(round, changes);
    this.applyFaults(changes);
    return report;
  }

  finalReport() {
    return this.report(this.conditions.round + 1, []);
  }

  map() {
    return MAP_STATES.never.repeat(this.range.end - this.range.first);
  }

  report(round, changes) {
    return {
      round,
      changes,
      census: { up: this.conditions.upAmong(this.range), heard: this.heard },
      ...this.counters,
    };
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
    const transport = new Transport(shard.gate, range, receiver, this.transportHooks());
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
      const bytes = encodeEnvelope({ sender: from, hops: 0, json: "0" }, this.runId);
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

class PingRecorder extends Recorder {
  censuses = [];

  constructor(workers, listener) {
    super(workers);
    this.listener = listener;
  }

  take(_worker, { round, census }) {
    if ((this.censuses[round] ??= []).push(census) < this.workers) return;
    this.listener[round === 0 ? "onStart" : "onRound"](sumCounts(this.censuses[round]));
  }

  finish(reports, span) {
    reports?.forEach((report, worker) => this.add(worker, report));
    return { ...this.counters, state: reports && { digest: null }, span };
  }
}

class PingResults extends RunResults {
  trialTotals = new TrialCounts();
  censuses = [];

  constructor(experiment, onPoint) {
    super(experiment);
    this.onPoint = onPoint;
  }

  prepareStream() {}

  streamStart(census) {
    this.streamRound(census);
  }

  streamRound(census) {
    this.onPoint({ round: this.censuses.push(census) - 1, ...census });
  }

  addTrial({ start, rounds, end }) {
    this.trialTotals.count(end);
    for (const census of start === null ? [] : [start, ...rounds]) this.streamRound(census);
  }

  async analysePooled() {}

  tracerCourses() {
    return [];
  }

  overload({ exchanges, datagrams }) {
    return overloadOf(this.experiment, exchanges, datagrams);
  }

  result(outcome, totals = this.totals) {
    const { censuses } = this;
    const explanation = "The pings were counted, and nothing was tested.";
    const assessment = { verdict: "inconclusive", explanation, checks: [], assumptions: [], stepwise: null };
    const played = { rounds: Math.max(0, censuses.length - 1), trials: 1, steered: [], notices: [] };
    const [nodesUp, heard] = ["up", "heard"].map((key) => censuses.map((census) => census[key]));
    return {
      ...this.commonFields({ ...assessment, overload: this.overload(totals), ...outcome }, {}, played),
      observed: { nodesUp, heard, bytesPerSecond: null, deliveredBytesPerSecond: null },
      datagrams: totals.datagrams,
    };
  }
}

export const pingWorkload = {
  name: "pings",
  title: "a ping counter",
  protocols: ["ping"],
  keys: KEYS,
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
  recorder: (_experiment, _trial, workers, listener) => new PingRecorder(workers, listener),
  results: (...given) => new PingResults(...given),
  footprint: () => ({
    sides: 1,
    disk: 0,
    heap: 0,
    fillsHeap: "nodes",
    buffers: { perNode: 0, perLane: 0, perRun: 0 },
  }),
};
