import type { Context } from "hono";
import { InputError, messageOf } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { quoted } from "../../base/suggest.js";

export class BodyTooLarge extends InputError {}

/** Hono's own limit builds a new Request, which fails unless the server may replace the program's global one. */
async function bodyOf({ body }: Request): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    // The rest is read and dropped, since a client that is still sending would miss the answer.
    if ((bytes += chunk.length) <= LIMITS.requestBytes) chunks.push(chunk);
  }
  if (bytes <= LIMITS.requestBytes) return new TextDecoder().decode(Buffer.concat(chunks));
  throw new BodyTooLarge(`The body is over ${LIMITS.requestBytes} bytes. Name nodes by ranges.`);
}

function isTooDeep(value: unknown, room: number = LIMITS.nesting): boolean {
  if (typeof value !== "object" || value === null) return false;
  return room === 0 || Object.values(value).some((part) => isTooDeep(part, room - 1));
}

function parsed(body: string): unknown {
  try {
    return body.trim() === "" ? {} : JSON.parse(body);
  } catch (error) {
    throw new InputError(`The body is not JSON: ${messageOf(error)}. Send one such as {"loss": 0.2}.`);
  }
}

/** The JSON body of a POST; the query and the path's parameters of a GET. */
export async function inputOf({ req }: Context): Promise<unknown> {
  if (req.method !== "POST") return { ...req.query(), ...req.param() };
  const input = parsed(await bodyOf(req.raw));
  const [key] = Object.keys(req.query());
  if (key !== undefined) throw new InputError(`A POST has no query. Put ${quoted(key)} in the JSON body.`);
  if (isTooDeep(input))
    throw new InputError(`The body is nested over ${LIMITS.nesting} deep. Send one such as {"loss": 0.2}.`);
  return input;
}
