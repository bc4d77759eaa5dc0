import type * as z from "zod";
import { jsonSchemaOf, parseWith } from "../../base/fields.js";
import { VERSION } from "../../base/version.js";
import type { ResponseCache, RunHandle } from "./run-handle.js";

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
  const checked: Route["answer"] = (run, given, responses) => answer(run, parseWith(input, given), responses);
  return { method, path, summary, input, output, answer: checked };
}

const JSON_TYPE = "application/json";

const ERRORS = {
  400: "The input cannot be used. The message names the key and the remedy.",
  401: "The token is missing or wrong.",
  403: "The Host or the Origin is foreign.",
  409: "The run has ended, or is not a live run of one trial.",
  413: "The body is too large.",
};

const ERROR_CONTENT = {
  [JSON_TYPE]: { schema: { type: "object", properties: { error: { type: "string" } }, required: ["error"] } },
};

function inputOf({ method, path, input }: Route): object {
  const schema = jsonSchemaOf(input);
  if (method === "POST")
    return { requestBody: { required: !input.safeParse({}).success, content: { [JSON_TYPE]: { schema } } } };

  const parameters = Object.entries(schema.properties ?? {}).map(([name, property]: [string, unknown]) => {
    const isInPath = path.includes(`:${name}`);
    return { name, in: isInPath ? "path" : "query", required: isInPath, schema: property };
  });
  return { parameters };
}

function operationOf(route: Route): object {
  const { path, summary, output } = route;
  const content =
    typeof output === "string" ? { [output]: {} } : { [JSON_TYPE]: { schema: jsonSchemaOf(output) } };
  const errors = Object.keys(ERRORS).map(
    (code) => [code, { $ref: `#/components/responses/${code}` }] as const,
  );
  const responses = { 200: { description: summary, content }, ...Object.fromEntries(errors) };
  return { operationId: /(?:\/api)?\/(\w+)/.exec(path)?.[1], summary, ...inputOf(route), responses };
}

/** Inputs and answers are described by the very schemas that check or type them. */
export function openApiOf(routes: readonly Route[]): Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(/:(\w+)/g, "{$1}")] ??= {})[route.method.toLowerCase()] = operationOf(route);

  const responses = Object.entries(ERRORS).map(
    ([code, description]) => [code, { description, content: ERROR_CONTENT }] as const,
  );
  return {
    openapi: "3.1.0",
    info: { title: "gossiplab control API", version: VERSION },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer", description: "From control.json." } },
      responses: Object.fromEntries(responses),
    },
  };
}
