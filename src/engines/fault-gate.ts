import type { TraceRecorder } from "../collector/trace.js";
import type { Decision, Injector } from "../faults/injector.js";
import { newLedger, type DropCause } from "../network/ledger.js";
import type { Kind } from "../network/wire.js";
import { receiverOf, senderOf, type Exchange } from "../node/exchange.js";

/** Where every mode acts on the faults' decision about a datagram, and enters its fate in the ledger and the trace. */
export class FaultGate {
  readonly ledger = newLedger();

  constructor(
    readonly injector: Injector,
    private readonly down: Uint8Array,
    private readonly trace: TraceRecorder | null,
  ) {}

  /** Null if the datagram is dropped. Otherwise each copy ends in `drop`, `arriveDamaged` or `arrive`. */
  depart(kind: Kind, exchange: Exchange, bytes: number, nowMs: number): Readonly<Decision> | null {
    const { ledger } = this;
    const from = senderOf(kind, exchange);
    const decision = this.injector.decide(
      from,
      receiverOf(kind, exchange),
      kind === "request",
      exchange.round,
      bytes,
      nowMs,
    );
    ledger.sent++;
    ledger.bytes.sent += bytes;
    if (decision.dropped !== null) {
      this.drop(decision.dropped, kind, exchange, from);
      return null;
    }
    if (decision.duplicated) ledger.duplicated++;
    if (decision.reordered) ledger.reordered++;
    if (decision.delayMs > 0) ledger.delayed++;
    // The receiver cannot tell which exchange a damaged datagram belonged to.
    if (decision.damagedAt !== null) this.trace?.dropped(exchange, from, kind, "corrupt");
    return decision;
  }

  /** The system would not send it, for the reason that `code` names. */
  refuse(code: string): void {
    const { dropped, sendErrors } = this.ledger;
    dropped.sendError++;
    sendErrors[code] = (sendErrors[code] ?? 0) + 1;
  }

  arriveDamaged(copies = 1): void {
    this.ledger.dropped.corrupt += copies;
  }

  /** False if the receiver is down. `seenAt` is the node at which the trace then records the drop. */
  arrive(kind: Kind, exchange: Exchange, seenAt: number, bytes: number, copies = 1): boolean {
    const isUp = this.down[receiverOf(kind, exchange)] === 0;
    if (isUp) {
      this.ledger.delivered += copies;
      this.ledger.bytes.delivered += copies * bytes;
    } else this.drop("crashed", kind, exchange, seenAt, copies);
    return isUp;
  }

  drop(
    cause: DropCause,
    kind: Kind,
    exchange: Exchange,
    seenAt = senderOf(kind, exchange),
    copies = 1,
  ): void {
    this.ledger.dropped[cause] += copies;
    this.trace?.dropped(exchange, seenAt, kind, cause);
  }
}
