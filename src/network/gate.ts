import type { Passage } from "../faults/fault.js";
import type { Injector } from "../faults/injector.js";
import { newLedger, type DropCause } from "./ledger.js";

/** The ledger's line for a datagram whose checksum fails. */
export const DAMAGED: DropCause = "corrupt";

/** Where every mode and workload enters the fate of a datagram in the ledger. */
export class FaultGate {
  readonly ledger = newLedger();
  /** Why the latest datagram to depart was dropped, if it was. */
  latestDrop: DropCause | null = null;

  constructor(
    readonly injector: Injector,
    private readonly down: Uint8Array,
  ) {}

  /** False if the datagram is dropped. Otherwise each copy ends in `drop`, `refuse` or `arrive`. */
  depart(decision: Readonly<Passage<DropCause>>): boolean {
    const { ledger } = this;
    ledger.sent++;
    ledger.bytes.sent += decision.bytes;
    this.latestDrop = decision.dropped;
    if (decision.dropped !== null) {
      this.drop(decision.dropped);
      return false;
    }
    if (decision.duplicated) ledger.duplicated++;
    if (decision.reordered) ledger.reordered++;
    if (decision.delayMs > 0) ledger.delayed++;
    return true;
  }

  /** The system would not send it, for the reason that `code` names. */
  refuse(code: string): void {
    const { dropped, sendErrors } = this.ledger;
    dropped.sendError++;
    sendErrors[code] = (sendErrors[code] ?? 0) + 1;
  }

  isUp(node: number): boolean {
    return this.down[node] === 0;
  }

  /** False if the receiver is down. */
  arrive(receiver: number, bytes: number, copies = 1): boolean {
    const isUp = this.isUp(receiver);
    if (isUp) {
      this.ledger.delivered += copies;
      this.ledger.bytes.delivered += copies * bytes;
    } else this.drop("crashed", copies);
    return isUp;
  }

  drop(cause: DropCause, copies = 1): void {
    this.ledger.dropped[cause] += copies;
  }
}
