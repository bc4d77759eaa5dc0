// Nodes whose states hold the same object can tell each other things with no message, and so pass at any loss.
import { isDeepStrictEqual } from "node:util";

/** What an object holds itself, by key. No getter is called. */
function partsOf(whole: object): (readonly [key: unknown, value: unknown])[] {
  if (whole instanceof Map || whole instanceof Set) return [...whole.entries()];
  if (ArrayBuffer.isView(whole))
    return [["bytes", Buffer.from(whole.buffer, whole.byteOffset, whole.byteLength).toString("latin1")]];
  return Object.entries(Object.getOwnPropertyDescriptors(whole)).map(([key, { value }]) => [key, value]);
}

/** All objects within a state, each with the key of the state below which it was found. */
function objectsIn(state: unknown): Map<object, unknown> {
  const found = new Map<object, unknown>();
  const add = (value: unknown, key: unknown): void => {
    if (typeof value === "object" && value !== null && !found.has(value)) found.set(value, key);
  };
  add(state, undefined);
  for (const [whole, topKey] of found) for (const [key, value] of partsOf(whole)) add(value, topKey ?? key);
  return found;
}

/** The objects that two new states have in common. They may share constants, so only a change is a mistake. */
export class SharedObjects {
  private readonly shared: { whole: object; topKey: unknown; parts: unknown[] }[];

  constructor(one: unknown, other: unknown) {
    const ofOther = objectsIn(other);
    this.shared = [...objectsIn(one)]
      .filter(([whole]) => ofOther.has(whole))
      .map(([whole, topKey]) => ({ whole, topKey, parts: partsOf(whole).flat() }));
  }

  /** Throws if one has changed. The error completes "init failed at node N: ". */
  check(): void {
    const changed = this.shared.find(({ whole, parts }) => !isDeepStrictEqual(partsOf(whole).flat(), parts));
    if (changed === undefined) return;
    const { topKey } = changed;
    const what = typeof topKey === "string" ? `object in state.${topKey}` : "state";
    throw new Error(
      `it gave several nodes the same ${what}, which has changed since, so they need no message to hear of each other. Make a new one in each call, as structuredClone does`,
    );
  }
}
