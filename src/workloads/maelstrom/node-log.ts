import { appendFileSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { grouped } from "../../base/numbers.js";

const TAIL_BYTES = 4096;

/** A program's standard error: its beginning in a file, up to a bound, and its end in memory. */
export class NodeLog {
  private tailBytes = Buffer.alloc(0);
  private bytes = 0;

  constructor(
    private readonly path: string | null,
    private readonly mostBytes: number,
  ) {}

  get tail(): string {
    return this.tailBytes.toString();
  }

  add(chunk: Buffer): void {
    if (this.bytes < this.mostBytes) this.write(chunk.subarray(0, this.mostBytes - this.bytes));
    this.bytes += chunk.length;
    this.tailBytes = Buffer.concat([this.tailBytes, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
  }

  /** Adds the end of a log that outgrew its bound. */
  close(): void {
    const beyond = this.bytes - this.mostBytes;
    if (beyond > TAIL_BYTES) this.write(`\n[${grouped(beyond - TAIL_BYTES)} bytes left out]\n`);
    if (beyond > 0) this.write(this.tailBytes.subarray(-beyond));
  }

  private write(content: Buffer | string): void {
    if (this.path === null) return;
    try {
      if (this.bytes === 0) mkdirSync(dirname(this.path), { recursive: true });
      appendFileSync(this.path, content);
    } catch {
      // A full disk is reported when the result is saved, and a log is not worth ending the run for.
    }
  }
}
