// Programs print their environment, and failures, notices and a node's view quote what programs print.
import { envOf, hasEnv, HIDDEN, withHiddenEnv } from "./secrets.js";
import type { CommonScenario } from "./scenario.js";

/** A shorter value, such as 1, is found in any message by chance. */
const SHORTEST_MASKED = 4;
/** A shorter value is masked only as a whole word, so that 1000 leaves 10000 alone. */
const SHORTEST_WITHIN_WORDS = 8;
/** A value is printed in parts where it has a line break, and is changed where it has a placeholder such as {id}. */
const PART_BOUNDARY = /\p{Cc}|\{\w+\}/u;
/** Ends a quotation that was too long. */
const CUT_MARK = "…";

interface Span {
  readonly start: number;
  readonly end: number;
  /** The variable whose value stands there. */
  readonly name: string;
}

/** Each part of a value as it is, as JSON quotes it, and as a message quotes that JSON. */
function spellingsOf(value: string): string[] {
  const escaped = (text: string): string => JSON.stringify(text).slice(1, -1);
  const parts = value.split(PART_BOUNDARY).filter((part) => part.trim().length >= SHORTEST_MASKED);
  return [...new Set(parts.flatMap((part) => [part, escaped(part), escaped(escaped(part))]))];
}

function* offsetsOf(part: string, text: string): Generator<number> {
  for (let at = text.indexOf(part); at !== -1; at = text.indexOf(part, at + 1)) yield at;
}

/** Where `secret` stands in `text`, in full or up to a cut. */
function* spansOf(name: string, secret: string, text: string): Generator<Span> {
  const isInWord = (start: number, end: number): boolean =>
    /[\p{L}\p{N}]/u.test(text.charAt(start - 1) + text.charAt(end));
  for (const start of offsetsOf(secret.slice(0, SHORTEST_MASKED), text)) {
    let end = start;
    while (end < text.length && text[end] === secret[end - start]) end++;
    const isWhole = end - start === secret.length;
    const isChance = isWhole && secret.length < SHORTEST_WITHIN_WORDS && isInWord(start, end);
    if ((isWhole || text[end] === CUT_MARK) && !isChance) yield { start, end, name };
  }
}

/** `text`, with `(hidden NAME)` in the place of each value of the scenario's `params.env`. */
export function masked(text: string, scenario: CommonScenario): string {
  const spans = Object.entries(envOf(scenario))
    .flatMap(([name, value]) =>
      typeof value === "string" && value !== HIDDEN
        ? spellingsOf(value).flatMap((secret) => [...spansOf(name, secret, text)])
        : [],
    )
    .sort((a, b) => a.start - b.start || b.end - a.end);
  let shown = "";
  let position = 0;
  for (const { start, end, name } of spans) {
    if (start >= position) shown += `${text.slice(position, start)}(hidden ${name})`;
    position = Math.max(position, end);
  }
  return shown + text.slice(position);
}

/** Masks the values in an error and its causes, in place, so that each keeps its class. */
export function maskError(error: unknown, scenario: CommonScenario): void {
  if (!(error instanceof Error) || !hasEnv(scenario)) return;
  error.message = masked(error.message, scenario);
  error.stack &&= masked(error.stack, scenario);
  maskError(error.cause, scenario);
}

interface WithScenario {
  readonly scenario: CommonScenario;
  readonly failure: string | null;
  readonly notices: readonly string[];
}

/** A result as it may be shown or published. */
export function withoutSecrets<Result extends WithScenario>(result: Result): Result {
  const { scenario, failure, notices } = result;
  return {
    ...result,
    scenario: withHiddenEnv(scenario),
    failure: failure && masked(failure, scenario),
    notices: notices.map((notice) => masked(notice, scenario)),
  };
}
