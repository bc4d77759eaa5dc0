import { Counter, Gauge, Registry } from "prom-client";
import { msOf } from "../../base/units.js";
import { oneSample, samplesBy, type MetricFamily } from "../../pages/view.js";
import type { RunStatus } from "../../results/api-answers.js";
import { viewOf } from "../../workloads/views.js";

/** By Prometheus's convention, the metrics whose names end in `_total` are the counters. */
function familiesOf(status: RunStatus): MetricFamily[] {
  const { exchanges, datagrams, faults } = status;
  return [
    ["round", "The round under way.", oneSample(status.round)],
    ["trials_done", "Trials that have ended.", oneSample(status.trialsDone)],
    ["nodes", "All nodes.", oneSample(status.nodes)],
    ["nodes_up", "Nodes that have not crashed.", oneSample(status.nodesUp)],
    ["nodes_paused", "Nodes that are paused.", oneSample(status.nodesPaused)],
    ["overloaded", "1 if the machine has not kept up.", oneSample(Number(status.overload !== null))],
    [
      "injected_loss_ratio",
      "The loss in force.",
      samplesBy("message", { request: faults.requestLoss, reply: faults.replyLoss }),
    ],
    ["injected_delay_seconds", "The one-way delay in force.", oneSample(msOf(faults.delay) / 1000)],
    ["missed_ticks_total", "Turns that a node could not take.", oneSample(exchanges.missedTicks)],
    ["datagrams_sent_total", "Datagrams sent, before faults.", oneSample(datagrams.sent)],
    ["datagrams_duplicated_total", "Second copies that a fault made.", oneSample(datagrams.duplicated)],
    ["datagrams_delivered_total", "Datagrams that reached a node.", oneSample(datagrams.delivered)],
    ["datagrams_dropped_total", "Datagrams dropped on purpose.", samplesBy("cause", datagrams.dropped)],
    ["datagrams_in_flight", "Datagrams on their way.", oneSample(datagrams.inFlight)],
    [
      "datagrams_unexplained",
      "Datagrams missing although nobody dropped them.",
      oneSample(datagrams.unexplained),
    ],
    ...viewOf(status).measurements.flatMap((view) => view.metrics?.(status) ?? []),
  ];
}

/** A status in Prometheus's text format. */
export async function metricsOf(status: RunStatus): Promise<Response> {
  const registry = new Registry();
  for (const [name, help, all] of familiesOf(status)) {
    const samples = all.filter(([, value]) => typeof value === "number");
    if (samples.length === 0) continue;
    const labelNames = Object.keys(samples[0][0]);
    const settings = { name: `gossiplab_${name}`, help, labelNames, registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(settings) : new Gauge(settings);
    for (const [labels, value] of samples) metric.inc(labels, Number(value));
  }
  return new Response(await registry.metrics(), { headers: { "Content-Type": registry.contentType } });
}
