import { createParser } from "eventsource-parser";
import type { StreamEvents } from "../../results/api-answers.js";

const TOKEN_KEY = "gossiplab token";
/** The server sends a status every two seconds at least. */
const LONGEST_SILENCE_MS = 15_000;

/** The server answered, and said no. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export type StreamListener = { readonly [Name in keyof StreamEvents]: (data: StreamEvents[Name]) => void };

/** Moves the token out of the address bar, where a screenshot would show it, to where a reload finds it. */
export function takeToken(): string | null {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given === null) return sessionStorage.getItem(TOKEN_KEY);
  sessionStorage.setItem(TOKEN_KEY, given);
  history.replaceState(null, "", location.pathname);
  return given;
}

export class Api {
  constructor(private readonly token: string) {}

  async get<Answer>(path: string): Promise<Answer> {
    const response = await this.request(path, { signal: AbortSignal.timeout(LONGEST_SILENCE_MS) });
    return (await response.json()) as Answer;
  }

  async post<Answer>(path: string, body: object): Promise<Answer> {
    const response = await this.request(path, { method: "POST", body: JSON.stringify(body) });
    return (await response.json()) as Answer;
  }

  /** Resolves when the server ends the stream. `EventSource` cannot send the token in a header. */
  async follow(listener: StreamListener): Promise<void> {
    const silence = new AbortController();
    const parser = createParser({
      onEvent: ({ event, data }) => listener[event as keyof StreamEvents](JSON.parse(data) as never),
    });
    const { body } = await this.request("events?final=true", { signal: silence.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    while (reader !== undefined) {
      const timer = setTimeout(() => silence.abort(), LONGEST_SILENCE_MS);
      const { done, value } = await reader.read().finally(() => clearTimeout(timer));
      if (done) return;
      parser.feed(value);
    }
  }

  private async request(path: string, options: RequestInit): Promise<Response> {
    const headers = { Authorization: `Bearer ${this.token}`, "Content-Type": "application/json" };
    const response = await fetch(`api/${path}`, { ...options, headers });
    if (response.ok) return response;
    const { error } = (await response.json()) as { error: string };
    throw new Refusal(error, response.status);
  }
}
