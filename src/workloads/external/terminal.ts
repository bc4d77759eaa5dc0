// A pseudo-terminal for a program's standard output. C, Perl and Ruby hold their lines back from anything else.
import { closeSync, constants, openSync } from "node:fs";
import { constants as system } from "node:os";
import { Readable } from "node:stream";
import { CLOSE_ON_EXEC, libc } from "./libc.js";

/** Linux calls it TIOCGPTPEER. */
const OPEN_OTHER_END = 0x5441;
const AT_ONCE = 0;
/** Linux hands over no more in one read. */
const FULL_READ_BYTES = 4095;
const READS_PER_TURN = 16;

const buffer = Buffer.alloc(FULL_READ_BYTES);

/** Node's own terminal stream takes a hang-up for the end, and so loses the last lines of a program that exits. */
class TerminalOutput extends Readable {
  private readonly polling: { close(): void };

  constructor(private readonly descriptor: number) {
    super();
    this.polling = libc().poll(descriptor, () => this.readWaiting());
  }

  /** Output is pushed as it comes. */
  override _read(): void {}

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.polling.close();
    closeSync(this.descriptor);
    done(error);
  }

  private readWaiting(): void {
    for (let reads = 0; reads < READS_PER_TURN && !this.destroyed; reads++) {
      const length = libc().read(this.descriptor, buffer, buffer.length);
      if (length > 0) this.push(Buffer.from(buffer.subarray(0, length)));
      // Once all is read, and no process has the other end open, a read fails with EIO.
      else if (libc().errno() !== system.errno.EAGAIN) this.push(null);
      if (length < FULL_READ_BYTES) return;
    }
  }
}

/** The terminal is raw, so bytes pass as they were written. The caller closes `programEnd`. */
export function openTerminal(): { readonly output: Readable; readonly programEnd: number } {
  const flags = constants.O_RDWR | constants.O_NOCTTY | CLOSE_ON_EXEC;
  const ownEnd = openSync("/dev/ptmx", flags | constants.O_NONBLOCK);
  libc().must("unlockTerminal", ownEnd);
  const programEnd = libc().must("ioctlWithNumber", ownEnd, OPEN_OTHER_END, flags);
  const attributes = Buffer.alloc(256);
  libc().must("getTerminal", programEnd, attributes);
  libc().makeRaw(attributes);
  libc().must("setTerminal", programEnd, AT_ONCE, attributes);
  return { output: new TerminalOutput(ownEnd), programEnd };
}
