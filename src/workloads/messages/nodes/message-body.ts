// A message on its way. The receiver gets what JSON would make of it, whether or not it is ever written as text.
import { inspect, types } from "node:util";
import { numberLength } from "../../../base/number-length.js";
import type { Envelope } from "../../../network/envelope.js";
import { isObject, isTransparent } from "./handler-values.js";

/** `Map`, `Uint8Array` or `Error`. Lists, plain objects and the instances of a user's class are `Array` and `Object`. */
const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** JSON would turn these into null, or into an object that lacks their contents or their length. */
function refuseLossy(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value))
    throw new Error(`it sent ${value}, which JSON does not have. Send finite numbers`);
  if (!isObject(value) || types.isBoxedPrimitive(value)) return value;
  const [kind, isEmpty] = [kindOf(value), Object.keys(value).length === 0];
  if (kind !== "Array" && Symbol.iterator in value && (kind !== "Object" || isEmpty))
    throw new Error(`it sent a ${kind}, which JSON does not have. Send [...it]`);
  if (isEmpty && kind !== "Array" && (kind !== "Object" || !isTransparent(value)))
    throw new Error(`it sent a ${value.constructor.name}, which would arrive as {}. Send its contents`);
  return value;
}

export function messageJson(message: unknown): string {
  const json = JSON.stringify(message) as string | undefined;
  if (json === undefined)
    throw new Error(`it sent ${inspect(message)}, which is no JSON value. Give send a node and a message`);
  // A replacer is slow, so it only runs where something may have been lost.
  return /null|\{\}|\{"0":/.test(json) ? JSON.stringify(message, refuseLossy) : json;
}

/** What `JSON.parse` would give for a message's text, and the bytes of that text. */
export interface MessageCopy {
  readonly value: unknown;
  readonly bytes: number;
}

/** JSON text, or a copy that stays in memory. */
export type Body = string | MessageCopy;
/** A message with its envelope, whichever way it travels. */
export type Letter = Envelope<Body>;

/** A value that only JSON itself knows what to do with, such as a Date or the instance of a class. */
const NOT_PLAIN = Symbol("not plain");
/** A deeper message may have a cycle. */
const DEEPEST = 32;
/** The bytes of all that the present `plainCopy` has passed. */
let bytes = 0;

const [QUOTE, BACKSLASH, SPACE, TILDE] = [0x22, 0x5c, 0x20, 0x7e];
const LONG_TEXT = 64;

function textBytes(text: string): number {
  let isAsWritten = text.length < LONG_TEXT;
  for (let index = 0; isAsWritten && index < text.length; index++) {
    const code = text.charCodeAt(index);
    isAsWritten = code >= SPACE && code <= TILDE && code !== QUOTE && code !== BACKSLASH;
  }
  return isAsWritten ? text.length + 2 : Buffer.byteLength(JSON.stringify(text));
}

function plainCopy(value: unknown, depth: number): unknown {
  if (typeof value === "number") {
    bytes += numberLength(value);
    // JSON has no negative zero.
    return Number.isFinite(value) ? value + 0 : NOT_PLAIN;
  }
  if (typeof value === "string") bytes += textBytes(value);
  else if (typeof value === "boolean" || value === null) bytes += value === false ? 5 : 4;
  else if (!isObject(value) || depth === DEEPEST || value.toJSON !== undefined) return NOT_PLAIN;
  else if (Array.isArray(value)) return value.constructor === Array ? listCopy(value, depth + 1) : NOT_PLAIN;
  else return Object.getPrototypeOf(value) === Object.prototype ? objectCopy(value, depth + 1) : NOT_PLAIN;
  return value;
}

function listCopy(list: readonly unknown[], depth: number): unknown {
  const copy: unknown[] = [];
  for (let index = 0; index < list.length; index++) {
    const entry = plainCopy(list[index], depth);
    if (entry === NOT_PLAIN) return NOT_PLAIN;
    copy.push(entry);
  }
  // The brackets, and the commas.
  bytes += Math.max(2, copy.length + 1);
  return copy;
}

function objectCopy(object: Record<string, unknown>, depth: number): unknown {
  const copy: Record<string, unknown> = {};
  let entries = 0;
  for (const key in object) {
    const value = object[key];
    if (value === undefined || !Object.prototype.hasOwnProperty.call(object, key)) continue;
    const entry = plainCopy(value, depth);
    if (entry === NOT_PLAIN || key === "__proto__") return NOT_PLAIN;
    copy[key] = entry;
    bytes += textBytes(key);
    entries++;
  }
  // These may keep their contents where JSON does not look.
  if (Symbol.iterator in object || (entries === 0 && Symbol.toStringTag in object)) return NOT_PLAIN;
  // The braces, the colons and the commas.
  bytes += Math.max(2, 2 * entries + 1);
  return copy;
}

/** Copies plain data and adds up its bytes in one walk. Null for all else, and so for every mistake: that takes `messageJson`. */
export function messageCopy(message: unknown): MessageCopy | null {
  // A getter in a message may itself send one.
  const outer = bytes;
  bytes = 0;
  const value = plainCopy(message, 0);
  const copy = { value, bytes };
  bytes = outer;
  return value === NOT_PLAIN ? null : copy;
}

export const jsonBytesOf = (body: Body): number =>
  typeof body === "string" ? Buffer.byteLength(body) : body.bytes;

export const textOf = (body: Body): string => (typeof body === "string" ? body : JSON.stringify(body.value));

export const messageIn = (body: Body): unknown => (typeof body === "string" ? JSON.parse(body) : body.value);
