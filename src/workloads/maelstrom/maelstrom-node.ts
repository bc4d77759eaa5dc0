import { quoted, RunFailure } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { grouped } from "../../base/words.js";
import { nodeName } from "../processes/node-log.js";
import type { Program, ProgramListener } from "../processes/program.js";
import { signalGroup } from "./reaper.js";

/** A program has this long to answer what the run cannot do without. */
const PATIENCE_MS = 10_000;
/** A program that has printed nothing by then may be waiting for another. */
const SILENT_START_MS = 2000;
const MOST_HELD_LINES = 10_000;

export type RpcBody = Readonly<Record<string, unknown>> & { readonly type: string };

/** What a node needs of the others. Its `send` and `answer` may throw about the message. */
export interface MaelstromNetwork {
  readonly nodes: number;
  /** A number that no other message of the trial has. */
  nextId(): number;
  /** Takes a message for another node, as the program wrote it. */
  send(from: number, to: number, line: string, isReply: boolean): void;
  /** Takes a message for the client of `node`, from any program. */
  answer(node: number, body: Record<string, unknown>): void;
}

interface OpenRequest {
  readonly type: string;
  /** Null unless its time starts again after a pause. */
  readonly timer: NodeJS.Timeout | null;
  settle(reply: RpcBody | null): void;
}

/** One life of a program that speaks Maelstrom's protocol, with the client that is bound to it. */
export class MaelstromNode {
  /** It has answered `init` and `topology`. */
  isReady = false;
  private program: Program | null = null;
  private isKilled = false;
  private isPaused = false;
  private readonly open = new Map<unknown, OpenRequest>();
  /** The messages of other nodes that wait for the program to start. Null once it takes them. */
  private held: string[] | null = [];
  private onFirstLine = (): void => undefined;

  constructor(
    private readonly node: number,
    private readonly network: MaelstromNetwork,
    private readonly listener: Omit<ProgramListener, "onLine">,
  ) {}

  /** Starts the program, and sends it `init`. `begun` resolves at its first line, or after a while. */
  start(programFor: (listener: ProgramListener) => Program): {
    begun: Promise<void>;
    done: Promise<unknown>;
  } {
    if (!this.isKilled) this.program = programFor({ ...this.listener, onLine: (line) => this.take(line) });
    const ids = Array.from({ length: this.network.nodes }, (_, node) => nodeName(node));
    const done = this.insist({ type: "init", node_id: nodeName(this.node), node_ids: ids });
    const begun = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, SILENT_START_MS);
      this.onFirstLine = () => resolve(clearTimeout(timer));
      void done.then(this.onFirstLine);
    });
    return { begun, done };
  }

  async setTopology(topology: Record<string, string[]>): Promise<void> {
    this.isReady = (await this.insist({ type: "topology", topology })) !== null;
  }

  /** Gives the program the messages that have waited for it, and from now on each as it comes. */
  admitPeers(): void {
    const { held } = this;
    this.held = null;
    for (const line of held ?? []) this.deliver(line);
  }

  /** A message from another node. */
  deliver(line: string): void {
    if (this.held === null) this.program?.write(withId(line, this.network.nextId()));
    else if (this.held.push(line) > MOST_HELD_LINES)
      this.listener.onFailure(
        new RunFailure(
          `${this.listener.place()}: it was sent over ${grouped(MOST_HELD_LINES)} messages before it had started. Have the nodes send less.`,
        ),
      );
  }

  /** Null if no answer comes in time, or the program is ended. The client's messages meet no fault. */
  request(body: RpcBody, timeoutMs: number): Promise<RpcBody | null> {
    const { program } = this;
    if (program === null || program.isEnded) return Promise.resolve(null);
    const id = this.network.nextId();
    return new Promise((resolve) => {
      const settle = (reply: RpcBody | null): void => {
        clearTimeout(timer);
        this.open.delete(id);
        resolve(reply);
      };
      // A client gives up on a paused node, but what the run insists on waits for it.
      const isPatient = timeoutMs === PATIENCE_MS;
      const timer = setTimeout(
        () => (isPatient && this.isPaused ? timer.refresh() : settle(null)),
        timeoutMs,
      );
      this.open.set(id, { type: body.type, settle, timer: isPatient ? timer : null });
      const ends = { src: `c${this.node + 1}`, dest: nodeName(this.node) };
      program.write(JSON.stringify({ id, ...ends, body: { ...body, msg_id: id } }));
    });
  }

  /** Like `request`, but an error or a silence ends the run. */
  async insist(body: RpcBody): Promise<RpcBody | null> {
    const reply = await this.request(body, PATIENCE_MS);
    if (reply !== null && reply.type !== "error") return reply;
    const silence = `has not answered ${body.type} for ${PATIENCE_MS / 1000} s`;
    this.program?.fail(
      reply !== null
        ? `answered ${body.type} with an error. Have it reply with ${body.type}_ok`
        : this.program.hasUnfinishedLine
          ? `${silence}: its output has no line end. End each message with a line break`
          : `${silence}. Have it reply with ${body.type}_ok and in_reply_to, and flush its output after each line`,
    );
    return null;
  }

  /** A message for this node's client. As in Maelstrom, it does not matter which program sent it. */
  takeAnswer(body: Record<string, unknown>): void {
    const request = this.open.get(body.in_reply_to);
    if (request === undefined) return;
    if (body.type !== "error" && body.type !== `${request.type}_ok`)
      throw new Error(
        `answered ${request.type} with the type ${quoted(body.type)}. Have it reply with ${request.type}_ok`,
      );
    // Go writes an empty list as null, and Maelstrom lets that pass.
    if (body.type === "read_ok" && body.messages !== null && !Array.isArray(body.messages))
      throw new Error("answered read without a list in messages. Put all its values there");
    request.settle(body as RpcBody);
  }

  signal(signal: "SIGSTOP" | "SIGCONT"): void {
    this.isPaused = signal === "SIGSTOP";
    if (this.program?.pid !== undefined) signalGroup(this.program.pid, signal);
    for (const { timer } of this.open.values()) timer?.refresh();
  }

  /** Ends the run. `what` completes "The program …". */
  fail(what: string): void {
    this.program?.fail(what);
  }

  async kill(): Promise<void> {
    [this.isReady, this.isKilled] = [false, true];
    const killed = this.program?.kill();
    for (const request of this.open.values()) request.settle(null);
    await killed;
  }

  private take(line: string): void {
    const { network } = this;
    const { src, dest, body } = parseMessage(line);
    this.onFirstLine();
    const [sender, receiver] = [src, dest].map((name) =>
      Number(/^n(0|[1-9]\d*)$/.exec(name)?.[1] ?? Infinity),
    );
    if (sender >= network.nodes && !isClient(src))
      throw new Error(`printed a message from ${quoted(src)}. Use its node_id as src`);
    if (receiver < network.nodes)
      return network.send(this.node, receiver, line.trim(), isPresent(body.in_reply_to));
    if (isClient(dest)) return network.answer(Number(dest.slice(1)) - 1, body);
    throw new Error(
      `sent to ${quoted(dest)}, which is no node or client. Use n0 to ${nodeName(network.nodes - 1)}; Maelstrom's services do not exist here`,
    );
  }
}

const isClient = (name: string): boolean => /^c\d+$/.test(name);
const isPresent = (value: unknown): boolean => value !== undefined && value !== null;

/** A bracket, or a string with any number or null that it is the key of. */
const JSON_TOKEN = /[[\]{}]|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:\s*(?:null|[-\d][\d.eE+-]*))?/g;

/** Sets a message's `id` in its text, since parsing it would round numbers beyond 2^53. */
function withId(line: string, id: number): string {
  let depth = 0;
  for (const { 0: token, 1: key, 2: value, index } of line.includes('"id"') ? line.matchAll(JSON_TOKEN) : [])
    if (key === undefined) depth += "[{".includes(token) ? 1 : -1;
    else if (depth === 1 && key === '"id"' && value !== undefined)
      return `${line.slice(0, index)}"id":${id}${line.slice(index + token.length)}`;
  return `{"id":${id},${line.slice(1)}`;
}

function parseMessage(line: string): { src: string; dest: string; body: Record<string, unknown> } {
  let message: unknown;
  try {
    message = JSON.parse(line);
  } catch {
    throw new Error(
      /^\s*\{.*\}\s*\{/.test(line)
        ? "printed several messages with no line end between them. End each with a line break"
        : "printed a line that is not JSON. Print one message on each line, and all else to standard error",
    );
  }
  const { src, dest, body } = isMapping(message) ? message : ({} as Record<string, unknown>);
  if (typeof src === "string" && typeof dest === "string" && isMapping(body)) return { src, dest, body };
  throw new Error("printed JSON that is no message. Give each a src, a dest and a body");
}
