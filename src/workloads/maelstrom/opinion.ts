// Holds Maelstrom's programs to what their client has read.
import { sum } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import { counted, grouped } from "../../base/words.js";
import type { Opinion } from "../../results/result.js";
import { gapAround } from "../../verdict/comparison.js";
import { judge } from "../../verdict/judge.js";
import { overloadSentence, type Overload } from "../../verdict/overload.js";
import type { Check } from "../../verdict/rule.js";
import type { BroadcastOutcome } from "./client.js";
import type { MaelstromExperiment } from "./open.js";

export const BROADCAST_CHECKS = ["lostValues", "unknownValues"] as const;
export type BroadcastCheckName = (typeof BROADCAST_CHECKS)[number];

/** Null unless every trial has counted its broadcasts. */
export function failedIn(outcomes: readonly BroadcastOutcome[]): number | null {
  const counts = outcomes.flatMap(({ broadcasts, acknowledged }) =>
    broadcasts === undefined ? [] : broadcasts - acknowledged,
  );
  return counts.length === 0 || counts.length < outcomes.length ? null : sum(counts);
}

/** Why the last reads could not vouch for the program, if they could not. */
function obstacleIn(outcomes: readonly BroadcastOutcome[], nodes: number): string | null {
  if (outcomes.length === 0) return "The nodes are judged by their last reads, when the run has ended.";
  const acknowledged = sum(outcomes.map((trial) => trial.acknowledged));
  const failed = failedIn(outcomes) ?? 0;
  if (acknowledged === 0)
    return "No broadcast was acknowledged. Have the program reply with broadcast_ok, or raise rounds or params.rate.";
  if (failed > acknowledged)
    return "Most broadcasts failed, so the last reads test too little. Have the program reply with broadcast_ok within 5 s.";
  if (outcomes.some((trial) => trial.nodesRead > 1 && trial.messages === 0))
    return "No node sent a message to another, so the values cannot have crossed the network. Keep the nodes' files apart.";
  return outcomes.some(({ nodesRead }) => nodesRead < Math.min(2, nodes))
    ? "Fewer than two nodes were running at the end. Restart them earlier."
    : null;
}

const REMEDIES = {
  lostValues:
    "Have the program send a value again until its neighbour acknowledges it. If it is only slow, raise params.settle.",
  unknownValues: "Have the program answer a read with just the values that were broadcast, unchanged.",
};

/** `untested` is why the run cannot agree, whatever the reads held. */
export function broadcastOpinion(
  outcomes: readonly BroadcastOutcome[],
  { scenario: { nodes }, programs: { settle } }: MaelstromExperiment,
  overload: Overload | null,
  untested: string | null,
): Opinion {
  const [lost, unknown, acknowledged] = (["lost", "unknown", "acknowledged"] as const).map((key) =>
    sum(outcomes.map((trial) => trial[key])),
  );
  const obstacle = obstacleIn(outcomes, nodes) ?? untested;
  const failed = failedIn(outcomes) ?? 0;
  const losing = outcomes.filter((trial) => trial.lost > 0);
  const neededMs = Math.min(...losing.map((trial) => trial.neededMs ?? 0));
  const tooEarly =
    lost > 0 && neededMs > msOf(settle)
      ? `Datagrams were still delayed at the last reads, so those values may have been on their way. Raise params.settle to ${Math.ceil(neededMs / 1000)}s.`
      : null;
  const checkOf = (name: BroadcastCheckName, count: number, remedy: string | null): Check => ({
    name,
    findings: remedy === null ? { exact: gapAround(count, 0, null) } : { remedy },
    tolerance: 0,
    isRequired: true,
    remedy: REMEDIES[name],
  });
  const { verdict, checks } = judge(
    [
      checkOf("lostValues", lost, lost === 0 ? obstacle : tooEarly),
      checkOf("unknownValues", unknown, unknown === 0 ? obstacle : null),
    ],
    { isOverloaded: overload !== null },
  );
  const examples = losing.at(0)?.lostExamples.map(({ value, node }) => `n${node} lacks ${value}`) ?? [];
  const down = Math.max(0, ...outcomes.map(({ nodesRead }) => nodes - nodesRead));
  const findings = [
    lost > 0 &&
      `${counted(lost, "value")} did not reach every running node, with ${grouped(acknowledged)} acknowledged: ${examples.join(", ")}${lost > examples.length ? " and more" : ""}.`,
    lost > 0 &&
      (tooEarly ??
        `The last reads came ${settle} after the end; a slower program needs a longer params.settle.`),
    unknown > 0 && `A read held ${counted(unknown, "value")} that nobody had broadcast.`,
    failed > 0 &&
      `${grouped(failed)} of ${counted(failed + acknowledged, "broadcast")} got an error or no answer.`,
    lost + unknown === 0 &&
      (obstacle ??
        `Every running node's last read held all of the ${counted(acknowledged, "acknowledged value")}.`),
    down > 0 && obstacle === null && `Not read, because down at the end: ${counted(down, "node")}.`,
  ];
  const explanation = overload === null ? findings.filter(Boolean).join(" ") : overloadSentence(overload);
  return { verdict, explanation, checks, assumptions: [] };
}
