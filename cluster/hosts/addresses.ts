import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIP, isIPv6, SocketAddress } from "node:net";
import { InputError, messageOf, quoted } from "../../src/base/errors.js";

export interface Endpoint {
  readonly host: string;
  /** 0 is any free one. */
  readonly port: number;
}

const HIGHEST_PORT = 65_535;

/** The form in which a socket reports the address, since nodes know their peers by comparing texts. */
export function canonical(address: string): string {
  const family = isIPv6(address) ? "ipv6" : "ipv4";
  return new SocketAddress({ address, family }).address.replace(/^::ffff:(?=.*\.)/, "");
}

export function isWildcard(address: string): boolean {
  return ["0.0.0.0", "::"].includes(canonical(address));
}

export function isLoopback(address: string): boolean {
  return /^(127\.|::1$)/.test(canonical(address));
}

/** Nodes can gossip only with nodes whose address is of the same kind. */
export function kindOf(address: string): string {
  return `IPv${isIP(address)} ${isLoopback(address) ? "loopback" : "network"}`;
}

function endpointIn(text: string): Endpoint | null {
  if (isIPv6(text)) return { host: text, port: 0 };
  const [, inBrackets, name = "", port = "0"] = /^(?:\[(.+)\]|([\w.-]+))(?::(\d+))?$/.exec(text) ?? [];
  // The resolver would read a bare number as an address, and 0 as every address.
  const isHost =
    inBrackets === undefined ? isIP(name) > 0 || !/^([\d.]*|0x.*)$/i.test(name) : isIPv6(inBrackets);
  return isHost && Number(port) <= HIGHEST_PORT ? { host: inBrackets ?? name, port: Number(port) } : null;
}

export function parseListen(text: string): Endpoint {
  const endpoint = endpointIn(text);
  if (endpoint !== null) return endpoint;
  throw new InputError(
    `--listen: ${quoted(text)} is not HOST or HOST:PORT. Name this host as the workers reach it, such as node1:7400.`,
  );
}

/** The message leaves the text out, in case a token was put into it. */
export function parseJoinUrl(text: string): Endpoint {
  const endpoint = endpointIn(text.replace(/^(ws|http):\/\//, "").replace(/\/$/, ""));
  if (endpoint !== null && endpoint.port > 0) return endpoint;
  throw new InputError("--join: write ws://HOST:PORT and nothing more, as gossiplab run --listen prints it.");
}

export function urlOf({ host, port }: Endpoint): string {
  return `ws://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

async function localEnd(address: string, attach: (socket: Socket) => Promise<unknown>): Promise<string> {
  const socket = createSocket(isIPv6(address) ? "udp6" : "udp4");
  try {
    await attach(socket);
    return socket.address().address;
  } finally {
    socket.close();
  }
}

/** The address is tried before the worker joins, so that a slip costs nobody else the run. */
export async function checkedNodeAddress(text: string): Promise<string> {
  const remedy = "Give an IP address of this host that the other workers can reach.";
  if (isIP(text) === 0 || text.includes("%") || isWildcard(text))
    throw new InputError(`--address: nodes cannot be reached at ${quoted(text)}. ${remedy}`);
  const address = canonical(text);
  return localEnd(address, (socket) => once(socket.bind(0, address), "listening")).catch((error: unknown) => {
    throw new InputError(`--address: ${messageOf(error)}. ${remedy}`);
  });
}

/** This host's address on the route to `peer`. Connecting a UDP socket finds it, and sends nothing. */
export function addressTowards(peer: string): Promise<string> {
  return localEnd(peer, (socket) => {
    socket.connect(HIGHEST_PORT, peer);
    return once(socket, "connect");
  });
}
