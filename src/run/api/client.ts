import { request } from "node:http";
import { json } from "node:stream/consumers";
import { InputError, messageOf, RunFailure } from "../../base/errors.js";

const PROBE_MS = 5000;

interface Answer {
  readonly status: number;
  readonly body: unknown;
}

/** A client of the control API. */
export class ControlClient {
  constructor(
    readonly folder: string,
    private readonly contact: { readonly url: string; readonly token: string },
  ) {}

  /** A run that is too busy to answer in time is still up: its port is open. */
  async isUp(): Promise<boolean> {
    const signal = AbortSignal.timeout(PROBE_MS);
    return this.send("GET", "/api/status", undefined, signal).then(
      ({ status }) => status === 200,
      () => signal.aborted,
    );
  }

  /** `Reply` is what the route is documented to give. */
  async call<Reply>(method: "GET" | "POST", path: string, body?: unknown): Promise<Reply> {
    const answer = await this.send(method, path, body).catch((error: unknown) => {
      throw new RunFailure(
        `The run in ${this.folder} did not answer: ${messageOf(error)}. It may have ended.`,
      );
    });
    if (answer.status < 300) return answer.body as Reply;
    const { error } = answer.body as { error: string };
    throw [400, 413].includes(answer.status) ? new InputError(error) : new RunFailure(error);
  }

  /** Not `fetch`: it gives up after five minutes, and a change waits for the next round, however long that is. */
  private send(method: string, path: string, body: unknown, signal?: AbortSignal): Promise<Answer> {
    const headers = { authorization: `Bearer ${this.contact.token}`, "content-type": "application/json" };
    return new Promise((resolve, reject) => {
      request(`${this.contact.url}${path}`, { method, headers, signal, agent: false }, (response) => {
        json(response).then((parsed) => resolve({ status: response.statusCode ?? 0, body: parsed }), reject);
      })
        .on("error", reject)
        .end(body === undefined ? undefined : JSON.stringify(body));
    });
  }
}
