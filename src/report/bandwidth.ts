import { bitRate, grouped } from "../format/numbers.js";
import type { Result } from "../results/result.js";

/** What a node sends, in a sentence. Null for a run that did not count it. */
export function bandwidthSentence({ observed, predicted, stepwise }: Result): string | null {
  const { bytesPerSecond: sent, deliveredBytesPerSecond: delivered } = observed;
  if (sent === null) return null;
  const expected = (stepwise?.predicted ?? predicted).bytesPerSecond;
  const model =
    expected === null ? "" : `; the ${stepwise === null ? "" : "stepwise "}model says ${grouped(expected)}`;
  return `With UDP and IP headers, a node sends ${grouped(sent)} bytes a second (${bitRate(8 * sent)}${model}), and ${grouped(delivered)} arrive.`;
}
