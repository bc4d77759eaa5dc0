// The values that handlers keep and return, and the mistakes that JSON or the engine would pass over in silence.
import { inspect, isDeepStrictEqual, types } from "node:util";
import { refuseIfAsync } from "../../../scenario/user-module.js";

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null;

const hasPrivateFields = new WeakMap<object, boolean>();

/** Whether JSON can show all that the object itself holds. */
export function isTransparent({ constructor }: object): boolean {
  if (typeof constructor !== "function" || constructor === Object || constructor === Array) return true;
  const isPrivate = hasPrivateFields.get(constructor) ?? /\.#[\p{L}_$]/u.test(String(constructor));
  hasPrivateFields.set(constructor, isPrivate);
  return !isPrivate && constructor !== WeakMap && constructor !== WeakSet;
}

/** All of a state as text, maps, sets and cycles included. `onHidden` hears of a part that no text can show. */
export function stateText(state: unknown, onHidden?: () => void): string {
  function spellOut(_key: string, value: unknown): unknown {
    if (value instanceof Map || value instanceof Set) return [...value];
    if (typeof value === "function" || (isObject(value) && !isTransparent(value))) onHidden?.();
    const isUnwritable = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
    return isUnwritable ? String(value) : value;
  }
  try {
    return JSON.stringify(state ?? null, spellOut);
  } catch {
    const unbounded = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };
    return inspect(state, unbounded);
  }
}

function isWithin(wholes: unknown[], part: object): boolean {
  const reached = new Set(wholes.filter(isObject));
  for (const whole of reached)
    for (const each of whole instanceof Map || whole instanceof Set ? whole.values() : Object.values(whole))
      if (isObject(each)) reached.add(each);
  return reached.has(part as Record<string, unknown>);
}

/** An arrow function returns whatever its last step gives, so only a changed likeness of the state counts as a new one. */
function isNewState(value: unknown, state: unknown, message: unknown): boolean {
  if (value === state || value === false || typeof value !== typeof state) return false;
  if (!isObject(value) || !isObject(state)) return value !== null && state !== null;
  if (Object.getPrototypeOf(value) !== Object.getPrototypeOf(state)) return false;
  const [keys, stateKeys] = [Object.keys(value), Object.keys(state)];
  const isAlike = Array.isArray(value)
    ? keys.length >= stateKeys.length && !value.includes(undefined) && !value.includes(false)
    : keys.every((key) => key in state) || stateKeys.every((key) => key in value);
  const isChanged =
    keys.length === 0
      ? Symbol.iterator in value && !isDeepStrictEqual(value, state)
      : keys.some((key) => !isDeepStrictEqual(value[key], state[key]));
  return isAlike && isChanged && !isWithin([state, message], value);
}

/** Throws if a handler that acts on `state` has returned what it meant to have an effect. */
export function checkReturned(value: unknown, state: unknown, message?: unknown): void {
  if (value === undefined) return;
  refuseIfAsync(value);
  if (types.isGeneratorObject(value))
    throw new Error("it is a generator, so its body never runs. Make it a plain function, with no *");
  if (isNewState(value, state, message))
    throw new Error(
      "it returned a new state, which nothing reads. Have init return an object, and change that in place, as in state.count++",
    );
}

/** What `holds` returned, as a list. */
export function itemListOf(returned: unknown): readonly unknown[] {
  if (Array.isArray(returned)) return returned;
  refuseIfAsync(returned);
  if (isObject(returned) && Symbol.iterator in returned && !(returned instanceof Map))
    return [...(returned as Iterable<unknown>)];
  throw new Error(
    `it returned ${inspect(returned, { depth: -1 }).slice(0, 60)}. Return the node's items, as an array or a Set`,
  );
}
