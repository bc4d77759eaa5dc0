import * as z from "zod";
import { foldName, InputError, quoted, suggest } from "./errors.js";
import { parseDuration, parseNumber, parseProbability, parseWholeNumber, type Duration } from "./units.js";
import { grouped } from "./words.js";

// The kinds of value in a scenario. Each accepts what people type, gives one canonical form, and carries
// its JSON Schema as metadata, because zod cannot derive one from a function.

/** A field that `read` converts, or refuses with an `InputError`. `Input` is how a typed program writes it. */
export function field<Value, Input = Value>(
  read: (value: unknown) => Value,
  jsonSchema: Record<string, unknown>,
): z.ZodType<Value, Input> {
  return z
    .any()
    .transform((value: unknown, context) => {
      try {
        if (value === undefined || value === null) throw new InputError("has no value. Give it one.");
        return read(value);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue({ code: "custom", message: error.message });
        return z.NEVER;
      }
    })
    .meta(jsonSchema);
}

/** `0.2` or `"20%"`. */
export type Probability = number | `${number}%`;
/** `"100ms"` or `"1.5s"`. */
export type Time = 0 | `${number}${"us" | "ms" | "s" | "min"}`;

export const probability = field<number, Probability>(parseProbability, {
  anyOf: [
    { type: "number", minimum: 0, maximum: 1 },
    { type: "string", pattern: "%$" },
  ],
});

export const duration = field<Duration, Time>(parseDuration, {
  anyOf: [{ type: "string", pattern: "(us|µs|ms|s|sec|min)$" }, { const: 0 }],
});

export const text = field(
  (value) => {
    if (typeof value === "string" || typeof value === "number") return String(value);
    throw new InputError(`${quoted(value)} is not text. Put it in quotes.`);
  },
  { type: "string" },
);

export const flag = field(
  (value) => {
    const word = typeof value === "string" || typeof value === "boolean" ? foldName(String(value)) : "";
    if (["true", "yes", "on"].includes(word)) return true;
    if (["false", "no", "off"].includes(word)) return false;
    throw new InputError(`${quoted(value)} is neither true nor false. Write one of those.`);
  },
  { type: "boolean" },
);

export const openShare = probability.refine(
  (share) => share > 0 && share < 1,
  "Use a value between 0 and 1.",
);

export const positiveNumber = field(
  (value) => {
    const number = parseNumber(value);
    if (number <= 0) throw new InputError(`${number} is too small. Use a number above 0.`);
    return number;
  },
  { type: "number", exclusiveMinimum: 0 },
);

export function readWholeNumber(value: unknown, minimum: number, maximum: number): number {
  const number = parseWholeNumber(value);
  if (number < minimum) throw new InputError(`${number} is too small. Use at least ${minimum}.`);
  if (number > maximum)
    throw new InputError(`${grouped(number)} is over the limit. Use at most ${grouped(maximum)}.`);
  return number;
}

export function wholeNumber(minimum: number, maximum: number): z.ZodType<number, number> {
  return field((value) => readWholeNumber(value, minimum, maximum), { type: "integer", minimum, maximum });
}

export function readChoice<Name extends string>(value: unknown, names: readonly Name[]): Name {
  const given = typeof value === "string" ? value : "";
  const name = names.find((candidate) => foldName(candidate) === foldName(given));
  if (name === undefined) throw new InputError(`${quoted(value)} is unknown. ${suggest(given, names)}`);
  return name;
}

/** One of `names`, in any case and with or without hyphens. */
export function choice<const Name extends string>(names: readonly Name[]): z.ZodType<Name, Name> {
  return field((value) => readChoice(value, names), { enum: names });
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * A mapping that refuses keys it does not know. `homes` says where keys that belong elsewhere go, such as
 * `loss` under `faults`.
 */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
  homes: Readonly<Record<string, string>> = {},
): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  const explain = (key: string): string =>
    `unknown key ${quoted(key)}. ${Object.hasOwn(homes, key) ? `Did you mean ${homes[key]}?` : suggest(key, keys)}`;
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map(explain).join("\n")
        : `${quoted(issue.input)} is not a mapping. Write ${keys.length === 0 ? "{}" : `{key: value}, with keys among: ${keys.join(", ")}`}.`,
  });
}

export function list<Item, Input>(
  item: z.ZodType<Item, Input>,
): z.ZodType<readonly Item[], readonly Input[]> {
  return z.array(item, {
    error: (issue) =>
      `${quoted(issue.input)} is not a list. Put the entries in [ ], or start each with "- ".`,
  });
}

/** A field with a short and a long form. Unlike a union, it reports only the errors of the form that was meant. */
export function shortOrLong<Short, Long, ShortInput, LongInput>(
  short: z.ZodType<Short, ShortInput>,
  long: z.ZodType<Long, LongInput>,
): z.ZodType<Short | Long, ShortInput | LongInput> {
  return z
    .any()
    .transform((value: unknown, context) => {
      const result = (isMapping(value) ? long : short).safeParse(value);
      if (result.success) return result.data;
      for (const { path, message } of result.error.issues)
        context.addIssue({ code: "custom", path, message });
      return z.NEVER;
    })
    .meta({ anyOf: [jsonSchemaOf(short), jsonSchemaOf(long)] });
}

/** The JSON Schema of what a field accepts, ready to nest in another. */
export function jsonSchemaOf(schema: z.ZodType): Record<string, unknown> {
  const described: Record<string, unknown> = z.toJSONSchema(schema, { io: "input" });
  delete described.$schema;
  return described;
}

/** Parses `input`, or throws an `InputError` with a line for each mistake, led by its key. */
export function parseWith<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const lines = result.error.issues.flatMap(({ path, message }) =>
    message.split("\n").map((line) => (path.length === 0 ? line : `${z.core.toDotPath(path)}: ${line}`)),
  );
  throw new InputError(lines.slice(0, 10));
}
