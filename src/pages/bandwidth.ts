import { bitRate, grouped } from "../base/numbers.js";
import type { AnyResult } from "../results/run-results.js";

/** What a node sends, in a sentence. Null for a run that did not count it. */
export function bandwidthSentence(result: AnyResult): string | null {
  const { observed, stepwise } = result;
  const { bytesPerSecond: sent, deliveredBytesPerSecond: delivered } = observed;
  if (sent === null) return null;
  const expected = "ticks" in result ? null : (stepwise?.predicted ?? result.predicted).bytesPerSecond;
  const model =
    expected === null ? "" : `; the ${stepwise === null ? "" : "stepwise "}model says ${grouped(expected)}`;
  return `With UDP and IP headers, a node sends ${grouped(sent)} bytes a second (${bitRate(8 * sent)}${model}), and ${grouped(delivered)} arrive.`;
}
