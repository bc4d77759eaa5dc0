import { createHash } from "node:crypto";
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { json } from "node:stream/consumers";
import * as z from "zod";
import { InputError, messageOf, RunFailure } from "../../base/errors.js";
import { FILES, OWNER_ONLY, ResultFolder, RUNS_FOLDER } from "../../results/folder.js";

const PROBE_MS = 5000;

interface Answer {
  readonly status: number;
  readonly body: unknown;
}

/** A client of the control API. */
class ControlClient {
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

  /** `fetch` would give up after five minutes, and a change waits for the next round, however long that is. */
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

const contactSchema = z.object({
  // The token goes to this address, so a control.json that came with someone else's files must not send it away.
  url: z.string().regex(/^http:\/\/127\.0\.0\.1:\d+$/),
  token: z.string().regex(/^[\w-]+$/),
  pid: z.int().positive(),
});

/** `control.json`. */
export type Contact = z.output<typeof contactSchema>;

function tried<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 16);

/** Lists the runs started from the working folder, since `--out` may put their own folders anywhere. */
function registryPath(): string {
  return join(tmpdir(), `gossiplab-${digestOf(`${process.getuid?.()} ${realpathSync(".")}`)}`);
}

/** Writes `control.json`, and returns the function that takes it back. */
export function announce(folder: ResultFolder, contact: Contact): () => void {
  folder.write(FILES.control, `${JSON.stringify(contact)}\n`, OWNER_ONLY);
  const registry = registryPath();
  const entry = join(registry, digestOf(folder.path));
  // Without a temporary folder, --run still finds it.
  tried(() => {
    mkdirSync(registry, { recursive: true, mode: 0o700 });
    if (isOurs(registry)) writeFileSync(entry, folder.path);
  });
  return () => {
    for (const name of [FILES.control, FILES.opener]) folder.remove(name);
    tried(() => rmSync(entry));
    tried(() => rmdirSync(registry));
  };
}

function isOurs(path: string): boolean {
  return statSync(path).uid === (process.getuid?.() ?? 0);
}

function exists(pid: number): boolean {
  return tried(() => process.kill(pid, 0)) === true;
}

/** Null if no run is up there. A killed run leaves its `control.json`, so the run itself is asked. */
async function reachRun(path: string): Promise<ControlClient | null> {
  const contact = tried(() =>
    contactSchema.parse(JSON.parse(readFileSync(join(path, FILES.control), "utf8"))),
  );
  if (contact === undefined || !exists(contact.pid)) return null;
  const client = new ControlClient(resolve(path), contact);
  return (await client.isUp()) ? client : null;
}

function candidateFolders(): string[] {
  const entriesOf = (folder: string): string[] =>
    tried(() => readdirSync(folder).map((name) => resolve(folder, name))) ?? [];
  const registry = registryPath();
  const registered = tried(() => isOurs(registry)) === true ? entriesOf(registry) : [];
  const elsewhere = registered.flatMap((entry) => tried(() => readFileSync(entry, "utf8")) ?? []);
  const paths = [".", ...entriesOf(RUNS_FOLDER), ...elsewhere];
  return [...new Set(paths.flatMap((path) => tried(() => realpathSync(path)) ?? []))];
}

/** The run in `path`, or else the only one that is running from the working folder. */
export async function findRun(path?: string): Promise<ControlClient> {
  if (path !== undefined) {
    const client = await reachRun(path);
    if (client !== null) return client;
    const folder = new ResultFolder(path);
    if (!folder.has(FILES.scenario))
      throw new InputError(
        `--run: ${path} is not the folder of a run. Name the one that gossiplab run printed.`,
      );
    throw new RunFailure(
      `The run in ${path} ${folder.has(FILES.result) ? "has ended" : "is not up: it is starting, or was killed"}.`,
    );
  }
  const clients = (await Promise.all(candidateFolders().map(reachRun))).filter((client) => client !== null);
  if (clients.length === 1) return clients[0];
  if (clients.length === 0)
    throw new RunFailure(
      "No cluster is running from this folder. Start one with gossiplab run playground, or name its folder with --run.",
    );

  const choices = clients.map(({ folder }) => `\n  --run ${relative(".", folder) || "."}`);
  throw new InputError(
    `${clients.length} clusters are running from this folder. Name one:${choices.join("")}`,
  );
}
