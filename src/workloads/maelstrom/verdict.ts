import { sum } from "../../base/totals.js";
import { counted, grouped } from "../../base/words.js";
import { gapAround } from "../../verdict/comparison.js";
import { decide } from "../../verdict/decide.js";
import { overloadSentence, type Overload } from "../../verdict/overload.js";
import type { MessageCheck } from "../messages/theory/list.js";
import { verdictOfAll, type MessageAssessment } from "../messages/theory/verdict.js";
import type { BroadcastOutcome } from "./client.js";

/** Why the last reads could not show a lost value, if they could not. */
function obstacleIn(outcomes: readonly BroadcastOutcome[]): string | null {
  if (outcomes.length === 0) return "The nodes are judged by their last reads, when the run has ended.";
  if (outcomes.every(({ acknowledged }) => acknowledged === 0))
    return "No broadcast was acknowledged. Have the program reply with broadcast_ok, or raise rounds or params.rate.";
  return outcomes.some(({ nodesRead }) => nodesRead < 2)
    ? "Fewer than two nodes were running at the end. Restart them earlier."
    : null;
}

export function judgeBroadcast(
  outcomes: readonly BroadcastOutcome[],
  nodes: number,
  overload: Overload | null,
): MessageAssessment {
  const [lost, unknown, acknowledged] = (["lost", "unknown", "acknowledged"] as const).map((key) =>
    sum(outcomes.map((trial) => trial[key])),
  );
  const obstacle = obstacleIn(outcomes);
  const checkOf = (name: MessageCheck["name"], count: number): MessageCheck => ({
    name,
    ...decide(
      count === 0 && obstacle !== null
        ? { remedy: obstacle }
        : { gaps: [gapAround(count, 0, null)], more: "rounds" },
      0,
    ),
  });
  const checks = [checkOf("lostValues", lost), checkOf("unknownValues", unknown)];
  const examples =
    outcomes
      .find((trial) => trial.lost > 0)
      ?.lostExamples.map(({ value, node }) => `n${node} lacks ${value}`) ?? [];
  const down = Math.max(0, ...outcomes.map(({ nodesRead }) => nodes - nodesRead));
  const findings = [
    lost > 0 &&
      `${counted(lost, "value")} did not reach every running node, with ${grouped(acknowledged)} acknowledged: ${examples.join(", ")}${lost > examples.length ? " and more" : ""}.`,
    unknown > 0 && `A read held ${counted(unknown, "value")} that nobody had broadcast.`,
    lost + unknown === 0 &&
      (obstacle ??
        `Every running node's last read held all of the ${counted(acknowledged, "acknowledged value")}.`),
    down > 0 && obstacle === null && `Not read, because down at the end: ${counted(down, "node")}.`,
  ];
  const explanation = overload === null ? findings.filter(Boolean).join(" ") : overloadSentence(overload);
  return { verdict: verdictOfAll(checks, overload), explanation, checks, assumptions: [], comparison: [] };
}
