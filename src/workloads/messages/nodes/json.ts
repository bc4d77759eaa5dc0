import { inspect } from "node:util";

/** JSON would turn these into null or {} without a word. */
function refuseLossy(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value))
    throw new Error(`it sent ${value}, which JSON does not have. Send finite numbers`);
  if (value instanceof Map || value instanceof Set)
    throw new Error(`it sent a ${value.constructor.name}, which JSON does not have. Send [...it]`);
  return value;
}

export function messageJson(message: unknown): string {
  const json = JSON.stringify(message) as string | undefined;
  if (json === undefined)
    throw new Error(`it sent ${inspect(message)}, which is no JSON value. Give send a node and a message`);
  // A replacer is slow, so it only runs where something may have been lost.
  return json.includes("null") || json.includes("{}") ? JSON.stringify(message, refuseLossy) : json;
}

function spellOut(_key: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set) return [...value];
  const isUnwritable = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isUnwritable ? String(value) : value;
}

/** All of a state as text, maps, sets and cycles included. */
export function stateText(state: unknown): string {
  try {
    return JSON.stringify(state ?? null, spellOut);
  } catch {
    return inspect(state, {
      depth: null,
      maxArrayLength: null,
      maxStringLength: null,
      breakLength: Infinity,
    });
  }
}
