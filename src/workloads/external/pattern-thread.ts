// The thread that tries the user's patterns, so that a slow one holds up no packet.
import { parentPort, workerData } from "node:worker_threads";
import { callsOver, portOf } from "../../base/calls.js";

export interface PatternThreadData {
  readonly patterns: readonly string[];
  /** The pattern and the line of the batch that the thread is at. */
  readonly position: Int32Array;
}

/** `group` is the first of the pattern's groups that took part. */
export type Match = readonly [line: number, pattern: number, group: string | undefined];

export interface PatternCalls {
  match(lines: readonly string[]): Match[];
}

const { patterns, position } = workerData as PatternThreadData;
const expressions = patterns.map((source) => new RegExp(source, "g"));

function matchesIn(lines: readonly string[]): Match[] {
  const matches: Match[] = [];
  lines.forEach((text, line) =>
    expressions.forEach((expression, pattern) => {
      position.set([pattern, line]);
      const found = [...text.matchAll(expression)];
      // A pattern such as .* also matches the nothing that is left after its real match.
      const real = found.filter(([whole]) => whole !== "");
      for (const [, ...groups] of real.length > 0 ? real : found.slice(0, 1))
        matches.push([line, pattern, groups.find((group) => group !== undefined)]);
    }),
  );
  return matches;
}

let hasFailed = false;
callsOver<object, PatternCalls>(portOf(parentPort), {
  match(lines) {
    try {
      // After a failure, `position` must stay at the pattern and the line that failed.
      return hasFailed ? [] : matchesIn(lines);
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  },
});
