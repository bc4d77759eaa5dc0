import { Counter, Gauge, Registry } from "prom-client";
import { msOf } from "../../base/units.js";
import type { AnyStatus } from "../../results/api-answers.js";
import type { RoundPoint } from "../../verdict/analysis.js";
import type { MessagePoint } from "../../workloads/messages/results/result.js";

/** A value that is null has no sample. */
type MetricSample = readonly [labels: Record<string, string>, value: number | null | undefined];

const one = (value: number): MetricSample[] => [[{}, value]];
const by = (label: string, values: Record<string, number | null>): MetricSample[] =>
  Object.entries(values).map(([name, value]) => [{ [label]: name }, value]);

type MetricFamily = [name: string, help: string, samples: MetricSample[]];

function curveSamples(latest: RoundPoint | null, curve: "replication" | "coverage"): MetricSample[] {
  return (latest?.cohorts ?? []).flatMap((cohort) =>
    (["observed", "predicted"] as const).map((side): MetricSample => [
      { first_tracer: String(cohort.first), side },
      cohort[side][curve]?.mean,
    ]),
  );
}

function cacheFamilies({ exchanges }: AnyStatus, latest: RoundPoint | null): MetricFamily[] {
  const { completed, timedOut, refused, abandoned } = exchanges;
  return [
    ["exchanges_started_total", "Exchanges begun.", one(exchanges.started)],
    ["exchanges_ended_total", "Exchanges ended.", by("outcome", { completed, timedOut, refused, abandoned })],
    ["exchanges_overlapped_total", "Completed exchanges that another overlapped.", one(exchanges.overlapped)],
    ["p_inx", "P_inx in the latest round.", by("side", latest?.pInx ?? {})],
    [
      "replication_nodes",
      "Nodes that hold a living tracer, on average.",
      curveSamples(latest, "replication"),
    ],
    ["coverage_nodes", "Nodes that have held a living tracer, on average.", curveSamples(latest, "coverage")],
  ];
}

function messageFamilies({ coverage, measures }: MessagePoint): MetricFamily[] {
  const moments = Object.entries(measures).flatMap(([name, values]) =>
    Object.entries(values).map(([moment, value]): MetricSample => [{ name, moment }, value]),
  );
  const reached = coverage.map(({ first, mean }): MetricSample => [
    { first_tracer: String(first), side: "observed" },
    mean,
  ]);
  return [
    ["coverage_nodes", "Nodes that have learnt a tracer, on average.", reached],
    ["measure", "What the protocol measures, over the running nodes.", moments],
  ];
}

/** By Prometheus's convention, those whose names end in `_total` are the counters. */
function familiesOf(status: AnyStatus): MetricFamily[] {
  const { exchanges, datagrams, faults, latest } = status;
  const own =
    latest !== null && "measures" in latest
      ? messageFamilies(latest)
      : status.workload === "caches"
        ? cacheFamilies(status, latest)
        : [];
  return [
    ["round", "The round under way.", one(status.round)],
    ["trials_done", "Trials that have ended.", one(status.trialsDone)],
    ["nodes", "All nodes.", one(status.nodes)],
    ["nodes_up", "Nodes that have not crashed.", one(status.nodesUp)],
    ["overloaded", "1 if the machine has not kept up.", one(Number(status.overload !== null))],
    [
      "injected_loss_ratio",
      "The loss in force.",
      by("message", { request: faults.requestLoss, reply: faults.replyLoss }),
    ],
    ["injected_delay_seconds", "The one-way delay in force.", one(msOf(faults.delay) / 1000)],
    ["missed_ticks_total", "Turns that a node could not take.", one(exchanges.missedTicks)],
    ["datagrams_sent_total", "Datagrams sent, before faults.", one(datagrams.sent)],
    ["datagrams_duplicated_total", "Second copies that a fault made.", one(datagrams.duplicated)],
    ["datagrams_delivered_total", "Datagrams that reached a node.", one(datagrams.delivered)],
    ["datagrams_dropped_total", "Datagrams dropped on purpose.", by("cause", datagrams.dropped)],
    ["datagrams_in_flight", "Datagrams on their way.", one(datagrams.inFlight)],
    ["datagrams_unexplained", "Datagrams missing although nobody dropped them.", one(datagrams.unexplained)],
    ...own,
  ];
}

/** A status in Prometheus's text format. */
export async function metricsOf(status: AnyStatus): Promise<Response> {
  const registry = new Registry();
  for (const [name, help, all] of familiesOf(status)) {
    const samples = all.filter(([, value]) => typeof value === "number");
    if (samples.length === 0) continue;
    const settings = {
      name: `gossiplab_${name}`,
      help,
      labelNames: Object.keys(samples[0][0]),
      registers: [registry],
    };
    const metric = name.endsWith("_total") ? new Counter(settings) : new Gauge(settings);
    for (const [labels, value] of samples) metric.inc(labels, Number(value));
  }
  return new Response(await registry.metrics(), { headers: { "Content-Type": registry.contentType } });
}
