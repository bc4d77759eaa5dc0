import type * as z from "zod";
import { parseWith } from "../../base/fields.js";
import type { ResponseCache } from "./response-cache.js";
import type { RunHandle } from "./run-handle.js";

export interface Route {
  readonly method: "GET" | "POST";
  readonly path: string;
  readonly summary: string;
  /** The JSON body of a POST; the query and the path's parameters of a GET. */
  readonly input: z.ZodType;
  /** The schema of a JSON answer, or the media type of one that comes as a `Response`. */
  readonly output: z.ZodType | string;
  answer(run: RunHandle, input: unknown, responses: ResponseCache): unknown;
}

export function route<Input, Output = Response>(
  name: `${Route["method"]} /${string}`,
  summary: string,
  [input, output]: [z.ZodType<Input>, z.ZodType<Output> | string],
  answer: (run: RunHandle, input: Input, responses: ResponseCache) => NoInfer<Output | Promise<Output>>,
): Route {
  const [method, path] = name.split(" ") as [Route["method"], string];
  return {
    method,
    path,
    summary,
    input,
    output,
    answer: (run, given, responses) => answer(run, parseWith(input, given), responses),
  };
}
