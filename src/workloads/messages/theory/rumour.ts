import { normalCritical, studentCritical } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd } from "../../../base/statistics/moments.js";
import { sum } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import type { Loss } from "../../../model/table.js";
import { NO_TRACERS } from "../../../verdict/checks/curves.js";
import { FEWEST_BATCHES, gapAround, type PlacedGap } from "../../../verdict/comparison.js";
import type { RumourMessage, RumourParams } from "../protocols/rumour.js";
import type { Theory, TheoryFindings, TheorySettings, WatchedTrial } from "./theory.js";

/** A rumour has taken off once it was pushed this often for each node. The law holds trivially of one that died at once. */
const TAKE_OFF = 0.25;
const MORE = "trials or tracers";

interface EndedRumour {
  readonly learnt: number;
  readonly sent: number;
  readonly arriving: number;
}

function rumoursOf(trials: readonly WatchedTrial[]): EndedRumour[] {
  return trials.flatMap(
    ({ end }) =>
      end?.census.learnt.map((learnt, tracer) => ({
        learnt,
        sent: end.pushes.sent[tracer] ?? 0,
        arriving: end.pushes.arriving[tracer] ?? 0,
      })) ?? [],
  );
}

/** Σ observed against Σ expected. `variance` is that of their difference in theory; the rumours' own scatter may only widen it. */
function relativeGap(
  pairs: readonly [observed: number, expected: number][],
  variance: number,
  confidence: number,
): PlacedGap {
  const differences = momentsOfAll(pairs.map(([observed, expected]) => observed - expected));
  const { count } = differences;
  const byScatter =
    count < FEWEST_BATCHES
      ? 0
      : studentCritical(confidence, count - 1) * sampleSd(differences) * Math.sqrt(count);
  const halfWidth = Math.max(byScatter, normalCritical(confidence) * Math.sqrt(variance));
  const total = Math.max(1, sum(pairs.map(([, expected]) => expected)));
  return gapAround((count * differences.mean) / total, halfWidth / total, null);
}

/** Each push that arrives misses a given node with chance 1 − 1/(N − 1), which comes to s = exp(−m (1 − q)). */
function residueFindings(rumours: readonly EndedRumour[], nodes: number, confidence: number): TheoryFindings {
  const pairs = rumours
    .filter(({ arriving }) => arriving >= TAKE_OFF * nodes)
    .map(({ learnt, arriving }): [number, number] => [
      nodes - learnt,
      (nodes - 1) * (1 - 1 / (nodes - 1)) ** arriving,
    ]);
  if (pairs.length === 0)
    return { remedy: "No rumour took off. Raise params.k or rounds, or lower the loss." };
  const [observed, predicted] = [0, 1].map(
    (side) => sum(pairs.map((pair) => pair[side])) / pairs.length / nodes,
  );
  const variance = sum(pairs.map(([, expected]) => expected * (1 - expected / nodes)));
  return {
    gaps: [relativeGap(pairs, Math.max(1, variance), confidence)],
    more: MORE,
    figure: { title: `residue of the ${counted(pairs.length, "rumour")} that took off`, observed, predicted },
  };
}

/** With no feedback, a node pushes k times: exactly with a counter, and on average with a coin. */
function trafficFindings(
  trials: readonly WatchedTrial[],
  { params, confidence }: TheorySettings<RumourParams>,
): TheoryFindings {
  if (trials.some(({ end }) => (end?.census.measures.spreading?.max ?? 0) > 0))
    return { remedy: "Some nodes were still spreading a rumour at the end. Run more rounds." };
  const rumours = rumoursOf(trials);
  const { k, stop } = params;
  const spreaders = sum(rumours.map(({ learnt }) => learnt));
  const pairs = rumours.map(({ sent, learnt }): [number, number] => [sent, k * learnt]);
  const observed = sum(rumours.map(({ sent }) => sent)) / spreaders;
  return {
    gaps: [relativeGap(pairs, stop === "coin" ? spreaders * k * (k - 1) : 0, confidence)],
    more: MORE,
    figure: { title: "pushes by a node that learnt a rumour", observed, predicted: k },
  };
}

/** The root below 1 of s = exp(−(1 − s) a), where `a` pushes arrive for each node that learns. */
function residueOf({ k, feedback, stop }: RumourParams, { request, reply }: Loss): number | null {
  if (feedback && stop === "counter") return null;
  const arriving = feedback ? 1 + k / (1 - reply) : k * (1 - request);
  if (arriving <= 1 || request === 1) return 1;
  let residue = 0;
  for (let step = 0; step < 10_000; step++) residue = Math.exp(-arriving * (1 - residue));
  return residue;
}

export const rumourTheory: Theory<RumourParams> = {
  checks: ({ feedback }) => (feedback ? ["residue"] : ["residue", "traffic"]),
  needsClique: true,
  hasRuns: false,
  pushedTracer: ({ tracer, knew }: RumourMessage) => (knew === undefined ? tracer : undefined),
  start(settings) {
    const losses = new Map<string, Loss>();
    return {
      addRound: (loss) => void losses.set(`${loss.request} ${loss.reply}`, loss),
      predicted: () => ({
        residue: losses.size === 1 ? residueOf(settings.params, [...losses.values()][0]) : null,
      }),
      findings(check, trials) {
        if (trials.every(({ end }) => end === null))
          return { remedy: "A rumour is judged when its trial has ended." };
        const rumours = rumoursOf(trials);
        if (rumours.length === 0) return { remedy: NO_TRACERS };
        return check === "traffic"
          ? trafficFindings(trials, settings)
          : residueFindings(rumours, settings.topology.nodes, settings.confidence);
      },
    };
  },
};
