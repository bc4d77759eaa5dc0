// A node's own machine, as far as a program can tell: a host name, and a network with one device and one address.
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
import { CLOSE_ON_EXEC, libc, systemError } from "./libc.js";
import { MTU } from "./open.js";

export const TUN = "/dev/net/tun";
const DEVICE = "eth0";
const PREFIX_LENGTH = 16;
/** The packets that may wait at a device. A datagram of 64 kB is 45 of them. */
const QUEUE_PACKETS = 2000;
/** Node reads no more from a socket in one turn, so a larger batch would pile up at its receiver. */
const PACKETS_PER_TURN = 32;

// Linux's names for these are CLONE_NEWNET, TUNSETIFF, RTM_NEWLINK, IFLA_TXQLEN and so on.
const KINDS = { net: 0x40000000, uts: 0x04000000 };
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
    // The kernel has no IPv6, or else the relay passes over what it sends.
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
const enter = (descriptors: readonly number[]): void =>
  descriptors.forEach((each) => libc().must("setns", each, 0));
let home: number[] | undefined;

function awayFromHome<Value>(leave: () => void, step: () => Value): Value {
  home ??= openCurrent();
  try {
    leave();
    return step();
  } finally {
    enter(home);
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
}

export class Namespace {
  /** As /proc names it for each process in it. */
  readonly id: string;
  private readonly descriptors: readonly number[];
  private readonly device: number;
  private readonly tables: readonly number[];
  private readonly polling: { close(): void };
  private isConnected = true;
  private unwritten = 0;

  /** A packet is valid only during the call of `onPacket`. */
  constructor(node: number, onPacket: (packet: Buffer) => void) {
    [this.id, this.descriptors, this.device, this.tables] = awayFromHome(
      () => libc().must("unshare", KINDS.net | KINDS.uts),
      () => {
        libc().must("sethostname", nodeName(node), nodeName(node).length);
        const tables = ["dev", "snmp"].map((name) => openSync(`/proc/thread-self/net/${name}`, "r"));
        return [readlinkSync("/proc/thread-self/ns/net"), openCurrent(), openDevice(node), tables] as const;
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
    const [devices, protocols] = this.tables.map(textOf);
    const [, transmitDrops = 0] = new RegExp(`${DEVICE}:(?:\\s*\\d+\\b){11}\\s+(\\d+)`).exec(devices) ?? [];
    return {
      atDevice: Number(transmitDrops) + this.unwritten,
      atSocket: counterIn(protocols, "Udp", "RcvbufErrors"),
    };
  }

  /** Nothing more leaves it, as when a machine loses power. */
  disconnect(): void {
    if (this.isConnected) this.polling.close();
    this.isConnected = false;
  }

  /** The kernel takes tens of milliseconds to remove a device, so that is left to another thread. */
  async close(): Promise<void> {
    this.disconnect();
    for (const descriptor of [...this.descriptors, ...this.tables]) closeSync(descriptor);
    await promisify(close)(this.device);
  }
}
