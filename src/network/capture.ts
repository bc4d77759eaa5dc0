// One worker's part of a capture. A datagram's fate may be known only at its receiver, so the parts are joined later.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { LIMITS } from "../base/limits.js";
import type { Decision } from "../faults/injector.js";
import type { NodeRange } from "../topology/topology.js";
import { CHECKSUM_BYTES, type Outgoing } from "./envelope.js";
import { udpPacket } from "./ip.js";
import type { DropCause } from "./ledger.js";

export const PARTS_FOLDER = ".capture";
export const partName = (trial: number, firstNode: number): string =>
  join(PARTS_FOLDER, `${trial}-${firstNode}.jsonl`);

/** The most that pcapng and a comment add to a packet. */
const BLOCK_BYTES = 128;
const BUFFERED_CHARACTERS = 1 << 16;

export type DatagramFate = DropCause | "delivered";

/** `key` ties the fates to it, unless it was `dropped` as it left. */
export interface Departure {
  readonly ms: number;
  /** In base64. */
  readonly packet: string;
  readonly dropped?: DropCause;
  readonly key?: string;
  readonly copies?: number;
  readonly delayMs?: number;
}

export type CaptureRecord =
  | ({ readonly kind: "departure" } & Departure)
  | { readonly kind: "fate"; readonly key: string; readonly fate: DatagramFate }
  /** The worker's nodes end before `end`, where the next part's begin. */
  | { readonly kind: "start"; readonly end: number }
  /** The worker's share of the size was used up at that time. */
  | { readonly kind: "cut"; readonly ms: number }
  | { readonly kind: "end" };

const keyOf = (to: number, bytes: Buffer): string =>
  `${to} ${bytes.toString("base64", Math.max(0, bytes.length - CHECKSUM_BYTES))}`;

export class Capture {
  private readonly path: string;
  private roomBytes: number;
  /** Fates have a bound of their own, since other workers' datagrams arrive after this one's share is used up. */
  private roomForFates: number;
  private buffered = "";
  private isOver = false;

  constructor(
    folder: string,
    trial: number,
    { first, end }: NodeRange,
    { nodes, trials }: { readonly nodes: number; readonly trials: number },
    private readonly nowMs: () => number,
  ) {
    this.path = join(folder, partName(trial, first));
    const trialBytes = LIMITS.captureBytes / trials - BLOCK_BYTES;
    this.roomBytes = (trialBytes * (end - first)) / nodes;
    this.roomForFates = (2 * trialBytes) / BLOCK_BYTES;
    this.orGiveUp(() => {
      mkdirSync(dirname(this.path), { recursive: true });
      writeFileSync(this.path, "");
    });
    this.add({ kind: "start", end });
  }

  /** The datagram was dropped as it left. */
  dropped(datagram: Outgoing, dropped: DropCause): void {
    this.depart(datagram, { dropped });
  }

  /** Each of its copies must come to an `end`, at this worker or another. */
  carried(datagram: Outgoing, { duplicated, delayMs }: Pick<Decision, "duplicated" | "delayMs">): void {
    this.depart(datagram, { key: keyOf(datagram.to, datagram.bytes), copies: duplicated ? 2 : 1, delayMs });
  }

  end(to: number, bytes: Buffer, fate: DatagramFate): void {
    if (this.roomForFates-- > 0) this.add({ kind: "fate", key: keyOf(to, bytes), fate });
  }

  flush(): void {
    if (this.buffered !== "") this.orGiveUp(() => appendFileSync(this.path, this.buffered));
    this.buffered = "";
  }

  close(): void {
    this.add({ kind: "end" });
    this.flush();
    this.isOver = true;
  }

  private depart({ from, to, bytes, packet }: Outgoing, course: Omit<Departure, "ms" | "packet">): void {
    if (this.roomBytes < 0) return;
    const [ms, shown] = [this.nowMs(), packet ?? udpPacket(from, to, bytes)];
    this.roomBytes -= BLOCK_BYTES + shown.length;
    if (this.roomBytes < 0) this.add({ kind: "cut", ms });
    else this.add({ kind: "departure", ms, packet: shown.toString("base64"), ...course });
  }

  private add(record: CaptureRecord): void {
    if (this.isOver) return;
    this.buffered += `${JSON.stringify(record)}\n`;
    if (this.buffered.length > BUFFERED_CHARACTERS) this.flush();
  }

  /** A full disk must not end the run. The part then has no end, and the run says so. */
  private orGiveUp(write: () => void): void {
    try {
      write();
    } catch {
      this.isOver = true;
    }
  }
}
