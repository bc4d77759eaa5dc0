// The calls to Linux that Node lacks. They need koffi, which is optional, so it is loaded at the first call.
import { closeSync } from "node:fs";
import { createRequire } from "node:module";
import { getSystemErrorName } from "node:util";

type Call = (...parameters: (number | string | ArrayBufferView | null)[]) => number;

/** The part of koffi that is used. Its own types may not be installed. */
interface Koffi {
  load(path: null): { func(declaration: string): Call };
  errno(): number;
  node: { poll(fd: number, events: { readable: true }, onEvent: () => void): { close(): void } };
}

const DECLARATIONS = {
  unshare: "int unshare(int flags)",
  setns: "int setns(int fd, int type)",
  sethostname: "int sethostname(const char *name, size_t length)",
  mount: "int mount(const char *source, const char *target, const char *type, long flags, const char *data)",
  mountCall: "long syscall(long number, long fd, const char *path, long flags, void *values, size_t length)",
  unmount: "int umount2(const char *target, int flags)",
  pivotRoot: "int pivot_root(const char *root, const char *old)",
  chdir: "int chdir(const char *path)",
  fchdir: "int fchdir(int fd)",
  unlockTerminal: "int unlockpt(int fd)",
  getTerminal: "int tcgetattr(int fd, void *attributes)",
  setTerminal: "int tcsetattr(int fd, int when, void *attributes)",
  makeRaw: "void cfmakeraw(void *attributes)",
  ioctlWithNumber: "int ioctl(int fd, unsigned long request, long argument)",
  ioctl: "int ioctl(int fd, unsigned long request, void *argument)",
  socket: "int socket(int domain, int type, int protocol)",
  ifNameToIndex: "unsigned int if_nametoindex(const char *name)",
  pipe2: "int pipe2(void *fds, int flags)",
  read: "intptr_t read(int fd, void *buffer, size_t length)",
  write: "intptr_t write(int fd, void *buffer, size_t length)",
  newTimer: "int timerfd_create(int clock, int flags)",
  setTimer: "int timerfd_settime(int fd, int flags, void *times, void *before)",
  waitpid: "int waitpid(int pid, void *status, int options)",
};
type LibcName = keyof typeof DECLARATIONS;

export const CLOSE_ON_EXEC = 0o2000000;
/** Opens a file only to name it, which needs no right to read it. Linux calls it O_PATH. */
export const PATH_ONLY = 0o10000000;

export interface Libc extends Record<LibcName, Call> {
  /** Makes a call that must succeed. Its error has a `code`, as Node's do. */
  must(name: LibcName, ...parameters: Parameters<Call>): number;
  /** Why the latest call failed. */
  errno(): number;
  /** Keep the handle: polling ends once it is collected. */
  poll(fd: number, onReadable: () => void): { close(): void };
}

export function systemError(call: string, errno: number): Error {
  const code = getSystemErrorName(-errno);
  return Object.assign(new Error(`${call} failed with ${code}`), { code });
}

function load(): Libc {
  const koffi = createRequire(import.meta.url)("koffi") as Koffi;
  const library = koffi.load(null);
  const calls = Object.fromEntries(
    Object.entries(DECLARATIONS).map(([name, declaration]) => [name, library.func(declaration)]),
  ) as Record<LibcName, Call>;
  return {
    ...calls,
    must(name, ...parameters) {
      const result = calls[name](...parameters);
      if (result < 0) throw systemError(name, koffi.errno());
      return result;
    },
    errno: () => koffi.errno(),
    poll: (fd, onReadable) => koffi.node.poll(fd, { readable: true }, onReadable),
  };
}

let loaded: Libc | undefined;
export const libc = (): Libc => (loaded ??= load());

const MONOTONIC_CLOCK = 1;

/** A timer of the kernel. Node's own are up to 2 ms late, which a program would measure as part of each delay. */
export class Alarm {
  private readonly descriptor = libc().must("newTimer", MONOTONIC_CLOCK, CLOSE_ON_EXEC);
  private readonly polling = libc().poll(this.descriptor, () => {
    this.set(0);
    this.onDue();
  });
  private onDue = (): void => undefined;

  /** Replaces any earlier time. With 0, it is off. */
  set(waitMs: number, onDue = this.onDue): void {
    // It may ring early, which keeps a time that is far off within bounds.
    const [nanoseconds, second] = [BigInt(Math.ceil(1e6 * Math.min(waitMs, 1e6))), 1_000_000_000n];
    libc().setTimer(
      this.descriptor,
      0,
      BigInt64Array.of(0n, 0n, nanoseconds / second, nanoseconds % second),
      null,
    );
    this.onDue = onDue;
  }

  close(): void {
    this.polling.close();
    closeSync(this.descriptor);
  }
}
