import { once } from "node:events";
import { createServer, STATUS_CODES, type IncomingMessage } from "node:http";
import { isIP, type AddressInfo } from "node:net";
import { hostname } from "node:os";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { bearsToken } from "../../src/control/guards.js";
import { InputError, messageOf } from "../../src/input/errors.js";
import { isWildcard, kindOf, urlOf, type Endpoint } from "./addresses.js";
import { Channel, HEADERS, SOCKET_OPTIONS } from "./channel.js";

/** Beyond the seats, for those that are being turned away. */
const SPARE_CONNECTIONS = 64;
const LONGEST_WHEREABOUTS = 100;

export interface Guest {
  readonly channel: Channel;
  readonly whereabouts: string;
  /** That its nodes bind. */
  readonly address: string;
}

export interface LobbyRules {
  readonly seats: number;
  readonly token: string;
  readonly tell: (news: string) => void;
}

function turnAway(socket: Duplex, status: number, reason: string): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: ${Buffer.byteLength(reason)}`;
  socket.end(`${head}\r\n\r\n${reason}`, () => socket.destroy());
}

/** Where workers join. Until it is full, one that leaves frees its seat. */
export class Lobby {
  readonly guests = new Set<Guest>();
  readonly full: Promise<void>;
  private readonly upgrader = new WebSocketServer({ ...SOCKET_OPTIONS, noServer: true });
  private readonly server = createServer((_request, response) =>
    response.writeHead(426).end("This port is for gossiplab worker --join.\n"),
  );
  private onFull: () => void = () => undefined;
  private isAdmitting = true;

  constructor(private readonly rules: LobbyRules) {
    this.full = new Promise((resolve) => (this.onFull = resolve));
    this.server.maxConnections = rules.seats + SPARE_CONNECTIONS;
    this.server.on("upgrade", (request, socket, head) => this.admit(request, socket, head));
  }

  /** Gives the URL to join. */
  async listen({ host, port }: Endpoint): Promise<string> {
    await once(this.server.listen(port, host), "listening").catch((error: unknown) => {
      throw new InputError(`--listen: ${messageOf(error)}. Use an address of this host, and a free port.`);
    });
    const bound = this.server.address() as AddressInfo;
    return urlOf({ host: isWildcard(bound.address) ? hostname() : bound.address, port: bound.port });
  }

  /** `trouble` tells the guests why, if the run did not take place. */
  async close(trouble?: string): Promise<void> {
    this.isAdmitting = false;
    this.server.close().closeAllConnections();
    await Promise.all([...this.guests].map(({ channel }) => channel.close(trouble)));
  }

  private admit(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on("error", () => socket.destroy());
    const { headers } = request;
    if (!bearsToken(headers.authorization, this.rules.token))
      return turnAway(socket, 401, "the token is wrong. Use the one of this run.");
    const address = String(headers[HEADERS.address]);
    const objection = this.objectionTo(address);
    if (objection !== null) return turnAway(socket, 409, objection);
    const whereabouts = `${String(headers[HEADERS.whereabouts]).slice(0, LONGEST_WHEREABOUTS)} at ${address}`;
    this.upgrader.handleUpgrade(request, socket, head, (upgraded) =>
      this.seat({ channel: new Channel(upgraded), whereabouts, address }),
    );
  }

  private objectionTo(address: string): string | null {
    if (!this.isAdmitting) return "the cluster is full. To use more hosts, raise workers in the scenario.";
    if (isIP(address) === 0) return "it names no address for its nodes. Give every host the same gossiplab.";
    const other = [...this.guests].find((guest) => kindOf(guest.address) !== kindOf(address));
    if (other === undefined) return null;
    return `nodes at ${address} (${kindOf(address)}) could not gossip with those at ${other.address} (${kindOf(other.address)}). Give this worker or that one another --address.`;
  }

  private seat(guest: Guest): void {
    const { seats, tell } = this.rules;
    this.guests.add(guest);
    tell(`Joined: ${guest.whereabouts} (${this.guests.size} of ${seats})`);
    void guest.channel.ended.then(() => {
      if (this.isAdmitting && this.guests.delete(guest))
        tell(`Left: ${guest.whereabouts} (${this.guests.size} of ${seats})`);
    });
    if (this.guests.size < seats) return;
    this.isAdmitting = false;
    this.onFull();
  }
}
