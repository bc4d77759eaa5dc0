import { readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import DgramAsPromised, { type SocketAsPromised } from "dgram-as-promised";
import { codeOf, InputError, messageOf } from "../base/errors.js";
import { grouped } from "../base/words.js";

/** Where a range of nodes listens. */
export interface Addresses {
  readonly hosts: readonly string[];
  readonly ports: readonly number[];
}

export interface Origin {
  readonly address: string;
  readonly port: number;
}

/** The address of every node of a cluster. */
export class Directory {
  readonly hosts: readonly string[];
  readonly ports: readonly number[];
  private origins: Set<string> | undefined;

  /** The workers' addresses, in the order of their nodes. */
  constructor(ranges: readonly Addresses[]) {
    this.hosts = ranges.flatMap(({ hosts }) => hosts);
    this.ports = ranges.flatMap(({ ports }) => ports);
  }

  isAt(node: number, { address, port }: Origin): boolean {
    return this.ports[node] === port && this.hosts[node] === address;
  }

  /** Whether a datagram that does not decode came from a node, and so was damaged on its way. */
  includes({ address, port }: Origin): boolean {
    this.origins ??= new Set(this.hosts.map((host, node) => `${host} ${this.ports[node]}`));
    return this.origins.has(`${address} ${port}`);
  }
}

/** For the log, the control API, the threads and Node itself. */
const SPARE_DESCRIPTORS = 64;

/** Node has raised the soft limit to the hard one. Undefined where the system does not say; a failing `bind` then tells. */
function descriptorLimit(): number | undefined {
  try {
    const match = /^Max open files\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"));
    return match === null ? undefined : Number(match[1]);
  } catch {
    return undefined;
  }
}

/** How many nodes one process can host. */
export function socketCapacity(): number {
  return (descriptorLimit() ?? Infinity) - SPARE_DESCRIPTORS;
}

export function checkDescriptors(sockets: number, otherRemedy: string): void {
  if (sockets <= socketCapacity()) return;
  const needed = sockets + SPARE_DESCRIPTORS;
  throw new InputError(
    `nodes: ${grouped(sockets)} sockets in one process need ${needed} file descriptors, and the hard limit ("ulimit -Hn") is ${descriptorLimit()}. Either ${otherRemedy}, or have root raise that limit: nofile in /etc/security/limits.conf, or --ulimit nofile=${needed} in Docker.`,
  );
}

export const LOOPBACK = "127.0.0.1";
/** Well under the 28,000 ephemeral ports of one address, so that other programs keep theirs. */
const SOCKETS_PER_ADDRESS = 10_000;

const LARGE_BUFFER_BYTES = 2 << 20;

export interface SocketListener {
  onDatagram(node: number, bytes: Buffer, origin: Origin): void;
  onError(error: Error): void;
}

/** Linux answers on all of 127.0.0.0/8, and each address has its own ports. */
function hostOf(node: number, host: string): string {
  const spreads = host === LOOPBACK && process.platform === "linux";
  return spreads ? `127.0.0.${1 + Math.floor(node / SOCKETS_PER_ADDRESS)}` : host;
}

/** The remedy for sends that the system refused with these codes. */
export function sendRemedy(codes: readonly string[]): string {
  if (codes.includes("EMSGSIZE"))
    return "The messages are too long for this system: lower exchangeSize or, on macOS, raise the sysctl net.inet.udp.maxdgram.";
  return codes.includes("ENOBUFS")
    ? "The system has no room for so many datagrams: use a longer period."
    : "Look for a firewall rule or a missing route that stops UDP.";
}

function bindError(error: unknown, host: string, opened: number, needed: number): InputError {
  const progress = `Only ${grouped(opened)} of the ${grouped(needed)} sockets needed could be opened`;
  if (codeOf(error) === "EMFILE" || codeOf(error) === "ENFILE")
    return new InputError(
      `nodes: ${progress}: too few file descriptors. Use more workers, or have root raise the hard limit ("ulimit -Hn").`,
    );

  if (codeOf(error) === "EADDRINUSE" || codeOf(error) === "EAGAIN")
    return new InputError(
      `nodes: ${progress}: ${host} has no more free UDP ports. Use fewer nodes, or more hosts.`,
    );

  return new InputError(`${progress} on ${host}: ${messageOf(error)}. Use an address of this host.`);
}

/** One UDP socket for each node of a range. */
export class Sockets {
  private readonly sockets: SocketAsPromised[] = [];
  private readonly hosts: string[] = [];
  private readonly ports: number[] = [];

  private constructor(private readonly first: number) {}

  static async open(first: number, end: number, host: string, listener: SocketListener): Promise<Sockets> {
    const opened = new Sockets(first);
    try {
      for (let node = first; node < end; node++) await opened.bind(node, hostOf(node, host), listener);
    } catch (error) {
      await opened.close();
      throw bindError(error, host, opened.ports.length, end - first);
    }
    return opened;
  }

  get addresses(): Addresses {
    return { hosts: this.hosts, ports: this.ports };
  }

  /** Sends past the wrapper, whose promise for each datagram would add a tenth to its cost. */
  send(node: number, bytes: Buffer, port: number, host: string, onDone: (error: Error | null) => void): void {
    this.sockets[node - this.first].socket.send(bytes, port, host, onDone);
  }

  /** A socket's usual buffer holds only three datagrams of the largest size. */
  enlargeBuffers(): void {
    try {
      for (const { socket } of this.sockets) socket.setRecvBufferSize(LARGE_BUFFER_BYTES);
    } catch {
      // Linux gives what it allows, and other systems refuse.
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.sockets.splice(0).map((socket) => socket.close()));
  }

  private async bind(node: number, host: string, listener: SocketListener): Promise<void> {
    const family = isIPv6(host) ? 6 : 4;
    const socket = DgramAsPromised.createSocket({
      type: `udp${family}`,
      // Addresses are literal, and the default would ask the resolver at every send.
      lookup: (address, _options, done) => done(null, address, family),
    });
    this.sockets.push(socket);
    // With a synchronous lookup, a failure to bind is an event that comes before `bind` returns.
    const { port } = await socket.bind({ port: 0, address: host });
    // The wrapper's `recv` has no queue, and would lose datagrams.
    socket.socket.on("message", (bytes, origin) => listener.onDatagram(node, bytes, origin));
    socket.socket.on("error", (error) => listener.onError(error));
    this.hosts.push(host);
    this.ports.push(port);
  }
}
