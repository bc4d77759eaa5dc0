import { quoted } from "../../base/errors.js";
import { isMapping } from "../../base/fields.js";
import { grouped } from "../../base/words.js";
import type { Program, ProgramListener } from "./program.js";

/** A program has this long to answer what the run cannot do without. */
const PATIENCE_MS = 10_000;
const MOST_HELD_LINES = 10_000;

export type RpcBody = Readonly<Record<string, unknown>> & { readonly type: string };

export const nodeName = (node: number): string => `n${node}`;

export interface MaelstromListener extends Omit<ProgramListener, "onLine"> {
  /** A message for another node, as the program wrote it. It may throw about it. */
  onMessage(to: number, line: string, isReply: boolean): void;
}

interface OpenRequest {
  readonly type: string;
  settle(reply: RpcBody | null): void;
}

/** A program that speaks Maelstrom's protocol, from its start to its end, with the client that is bound to it. */
export class MaelstromNode {
  /** It has answered `init` and `topology`. */
  isReady = false;
  private readonly program: Program;
  private readonly open = new Map<unknown, OpenRequest>();
  private held: string[] = [];
  private requests = 0;

  constructor(
    private readonly node: number,
    private readonly nodes: number,
    programFor: (listener: ProgramListener) => Program,
    private readonly listener: MaelstromListener,
  ) {
    this.program = programFor({ ...listener, onLine: (line) => this.take(line) });
  }

  async init(): Promise<void> {
    const ids = Array.from({ length: this.nodes }, (_, node) => nodeName(node));
    await this.insist({ type: "init", node_id: nodeName(this.node), node_ids: ids });
  }

  async setTopology(topology: Record<string, string[]>): Promise<void> {
    this.isReady = (await this.insist({ type: "topology", topology })) !== null;
    for (const line of this.held.splice(0)) this.program.write(line);
  }

  /** A message from another node. It waits while the program starts. */
  deliver(line: string): void {
    if (this.isReady) this.program.write(line);
    else if (this.held.push(line) > MOST_HELD_LINES)
      this.program.fail(
        `was sent over ${grouped(MOST_HELD_LINES)} messages before it had answered topology. Have the nodes send less`,
      );
  }

  /** Null if no answer comes in time, or the program is ended. The client's messages meet no fault. */
  request(body: RpcBody, timeoutMs: number): Promise<RpcBody | null> {
    const id = ++this.requests;
    return new Promise((resolve) => {
      const settle = (reply: RpcBody | null): void => {
        clearTimeout(timer);
        this.open.delete(id);
        resolve(reply);
      };
      const timer = setTimeout(settle, timeoutMs, null);
      this.open.set(id, { type: body.type, settle });
      const ends = { src: `c${this.node + 1}`, dest: nodeName(this.node) };
      this.program.write(JSON.stringify({ ...ends, body: { ...body, msg_id: id } }));
      if (this.program.isEnded) settle(null);
    });
  }

  /** Like `request`, but an error or a silence ends the run. */
  async insist(body: RpcBody): Promise<RpcBody | null> {
    const reply = await this.request(body, PATIENCE_MS);
    if (reply !== null && reply.type !== "error") return reply;
    this.program.fail(
      reply === null
        ? `has not answered ${body.type} for ${PATIENCE_MS / 1000} s. Have it reply with ${body.type}_ok and in_reply_to, and flush its output after each line`
        : `answered ${body.type} with an error. Have it reply with ${body.type}_ok`,
    );
    return null;
  }

  kill(): Promise<void> {
    this.isReady = false;
    const killed = this.program.kill();
    for (const request of this.open.values()) request.settle(null);
    return killed;
  }

  private take(line: string): void {
    const { src, dest, body } = parseMessage(line);
    const [sender, receiver] = [src, dest].map((name) =>
      Number(/^n(0|[1-9]\d*)$/.exec(name)?.[1] ?? Infinity),
    );
    if (sender >= this.nodes && !isClient(src))
      throw new Error(`printed a message from ${quoted(src)}. Use its node_id as src`);
    if (receiver < this.nodes)
      return this.listener.onMessage(receiver, line.trim(), isPresent(body.in_reply_to));
    if (!isClient(dest))
      throw new Error(
        `sent to ${quoted(dest)}, which is no node or client. Use n0 to ${nodeName(this.nodes - 1)}; Maelstrom's services do not exist here`,
      );
    const request = dest === `c${this.node + 1}` ? this.open.get(body.in_reply_to) : undefined;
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
}

const isClient = (name: string): boolean => /^c\d+$/.test(name);
const isPresent = (value: unknown): boolean => value !== undefined && value !== null;

function parseMessage(line: string): { src: string; dest: string; body: Record<string, unknown> } {
  let message: unknown;
  try {
    message = JSON.parse(line);
  } catch {
    throw new Error(
      "printed a line that is not JSON. Print one message on each line, and all else to standard error",
    );
  }
  const { src, dest, body } = isMapping(message) ? message : ({} as Record<string, unknown>);
  if (typeof src === "string" && typeof dest === "string" && isMapping(body)) return { src, dest, body };
  throw new Error("printed JSON that is no message. Give each a src, a dest and a body");
}
