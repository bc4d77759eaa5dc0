// A node's own machine, as far as a program can tell: a host name, files, IPC objects, and a network with one
// device and one address.
import {
  close,
  closeSync,
  constants,
  openSync,
  readlinkSync,
  readSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { promisify } from "node:util";
import { addressBytes } from "../../network/ip.js";
import { nodeName } from "../processes/node-log.js";
import { CLOSE_ON_EXEC, libc, PATH_ONLY, systemError } from "./libc.js";
import { MTU } from "./open.js";

export const TUN = "/dev/net/tun";
const DEVICE = "eth0";
const PREFIX_LENGTH = 16;
/** The packets that may wait at a device. A datagram of 64 kB is 45 of them. */
const QUEUE_PACKETS = 2000;
/** Node reads no more from a socket in one turn, so a larger batch would pile up at its receiver. */
const PACKETS_PER_TURN = 32;

// Linux's names for these are CLONE_NEWNET, CLONE_FS, TUNSETIFF, RTM_NEWLINK, IFLA_TXQLEN and so on.
const KINDS = { net: 0x40000000, uts: 0x04000000, ipc: 0x08000000, mnt: 0x00020000 };
const OWN_ROOT_AND_WORKING_FOLDER = 0x200;
const TUN_SETUP = { request: 0x400454ca, ipPacketsWithoutHeader: 0x1001 };
const NETLINK = { family: 16, raw: 3, createAndAnswer: 0x405, newLink: 16, newAddress: 20, newRoute: 24 };
const ATTRIBUTES = { local: 2, mtu: 4, device: 4, queueLength: 13 };
const [IPV4, UP] = [2, 1];
const DEFAULT_ROUTE = { mainTable: 254, byHand: 3, onLink: 253, unicast: 1 };

const numbers = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
const halves = (...values: number[]): Buffer => Buffer.from(Uint16Array.from(values).buffer);
const attribute = (type: number, value: Buffer): Buffer =>
  Buffer.concat([halves(4 + value.length, type), value]);

/** Sends one request to the routing service of this thread's namespace. */
function configure(type: number, ...parts: Buffer[]): void {
  const socket = libc().must("socket", NETLINK.family, NETLINK.raw | CLOSE_ON_EXEC, 0);
  try {
    const [body, answer] = [Buffer.concat(parts), new Int32Array(64)];
    writeSync(
      socket,
      Buffer.concat([numbers(16 + body.length), halves(type, NETLINK.createAndAnswer), numbers(0, 0), body]),
    );
    readSync(socket, answer);
    if (answer[4] !== 0) throw systemError("netlink", -answer[4]);
  } finally {
    closeSync(socket);
  }
}

export function bringUp(device: string, ...attributes: Buffer[]): void {
  configure(NETLINK.newLink, numbers(0, libc().ifNameToIndex(device), UP, UP), ...attributes);
}

/** The default route leads to the device too, so that a packet for any other host is seen and counted. */
function openDevice(node: number): number {
  const device = openSync(TUN, constants.O_RDWR | constants.O_NONBLOCK);
  const request = Buffer.concat(
    [Buffer.from(DEVICE.padEnd(16, "\0")), halves(TUN_SETUP.ipPacketsWithoutHeader)],
    40,
  );
  libc().must("ioctl", device, TUN_SETUP.request, request);
  try {
    writeFileSync(`/proc/sys/net/ipv6/conf/${DEVICE}/disable_ipv6`, "1");
  } catch {
    // The kernel has no IPv6, or else the relay drops what is sent by it.
  }
  const index = numbers(libc().ifNameToIndex(DEVICE));
  bringUp("lo");
  bringUp(
    DEVICE,
    attribute(ATTRIBUTES.mtu, numbers(MTU)),
    attribute(ATTRIBUTES.queueLength, numbers(QUEUE_PACKETS)),
  );
  configure(
    NETLINK.newAddress,
    Buffer.of(IPV4, PREFIX_LENGTH, 0, 0),
    index,
    attribute(ATTRIBUTES.local, Buffer.from(addressBytes(node))),
  );
  configure(
    NETLINK.newRoute,
    Buffer.of(IPV4, 0, 0, 0, ...Object.values(DEFAULT_ROUTE)),
    numbers(0),
    attribute(ATTRIBUTES.device, index),
  );
  return device;
}

/** Namespaces belong to a thread, and its children inherit them. */
const openCurrent = (): number[] =>
  Object.keys(KINDS).map((kind) => openSync(`/proc/thread-self/ns/${kind}`, "r"));

function enter(descriptors: readonly number[]): void {
  // A thread that shares its root with another cannot change its mount namespace, and each new thread shares it.
  libc().must("unshare", OWN_ROOT_AND_WORKING_FOLDER);
  for (const descriptor of descriptors) libc().must("setns", descriptor, 0);
}

let home: { readonly namespaces: number[]; readonly workingFolder: number } | undefined;

function awayFromHome<Value>(leave: () => void, step: () => Value): Value {
  home ??= { namespaces: openCurrent(), workingFolder: openSync("/proc/thread-self/cwd", PATH_ONLY) };
  try {
    leave();
    return step();
  } finally {
    enter(home.namespaces);
    libc().must("fchdir", home.workingFolder);
  }
}

const buffer = Buffer.alloc(1 << 16);
const textOf = (descriptor: number): string =>
  buffer.toString("latin1", 0, readSync(descriptor, buffer, 0, buffer.length, 0));

/** A counter from /proc/net/snmp, which has a line of names and a line of values for each protocol. */
function counterIn(table: string, protocol: string, name: string): number {
  const [names, values] = table
    .split("\n")
    .flatMap((line) => (line.startsWith(`${protocol}:`) ? [line.split(" ")] : []));
  return Number(values[names.indexOf(name)] ?? 0);
}

export interface KernelDrops {
  /** Packets that were lost at the device, because they were not read in time. */
  atDevice: number;
  /** Datagrams that arrived, and found the buffer of the program's own socket full. */
  atSocket: number;
  /** Datagrams of which some fragments arrived, and that were never complete. */
  atReassembly: number;
}

export const noKernelDrops = (): KernelDrops => ({ atDevice: 0, atSocket: 0, atReassembly: 0 });

export class Namespace {
  /** As /proc names it for each process in it. */
  readonly id: string;
  private readonly descriptors: readonly number[];
  private readonly device: number;
  private readonly tables: readonly number[];
  private readonly polling: { close(): void };
  private isConnected = true;
  private unwritten = 0;

  /** `mountFiles` is called in the new namespaces. A packet is valid only during the call of `onPacket`. */
  constructor(node: number, mountFiles: () => void, onPacket: (packet: Buffer) => void) {
    [this.id, this.descriptors, this.device, this.tables] = awayFromHome(
      () => libc().must("unshare", KINDS.net | KINDS.uts | KINDS.ipc | KINDS.mnt),
      () => {
        libc().must("sethostname", nodeName(node), nodeName(node).length);
        const tables = ["dev", "snmp", "sockstat"].map((name) =>
          openSync(`/proc/thread-self/net/${name}`, "r"),
        );
        const opened = [
          readlinkSync("/proc/thread-self/ns/net"),
          openCurrent(),
          openDevice(node),
          tables,
        ] as const;
        mountFiles();
        return opened;
      },
    );
    const { read } = libc();
    this.polling = libc().poll(this.device, () => {
      for (
        let count = 0, length;
        count < PACKETS_PER_TURN && (length = read(this.device, buffer, buffer.length)) > 0;
        count++
      )
        onPacket(buffer.subarray(0, length));
    });
  }

  /** A process that `step` starts stays inside. */
  within<Value>(step: () => Value): Value {
    return awayFromHome(() => enter(this.descriptors), step);
  }

  write(packet: Buffer): void {
    if (libc().write(this.device, packet, packet.length) < 0) this.unwritten++;
  }

  drops(): KernelDrops {
    const [devices, protocols, sockets] = this.tables.map(textOf);
    const [, transmitDrops = 0] = new RegExp(`${DEVICE}:(?:\\s*\\d+\\b){11}\\s+(\\d+)`).exec(devices) ?? [];
    // The kernel gives a datagram up only after 30 s, so those that it still waits for count too.
    const [, incomplete = 0] = /^FRAG: inuse (\d+)/m.exec(sockets) ?? [];
    return {
      atDevice: Number(transmitDrops) + this.unwritten,
      atSocket: counterIn(protocols, "Udp", "RcvbufErrors"),
      atReassembly: counterIn(protocols, "Ip", "ReasmFails") + Number(incomplete),
    };
  }

  /** Nothing more leaves it, as when a machine loses power. */
  disconnect(): void {
    if (this.isConnected) this.polling.close();
    this.isConnected = false;
  }

  /** The kernel takes tens of milliseconds to remove a device or the mounts, so that is left to other threads. */
  async close(): Promise<void> {
    this.disconnect();
    const descriptors = [...this.descriptors, ...this.tables, this.device];
    await Promise.all(descriptors.map((descriptor) => promisify(close)(descriptor)));
  }
}
