import { once } from "node:events";
import { createServer, STATUS_CODES, type IncomingMessage } from "node:http";
import { isIP, type AddressInfo } from "node:net";
import { hostname } from "node:os";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { InputError, messageOf } from "../../src/base/errors.js";
import { bearsToken } from "../../src/run/api/guards.js";
import { isWildcard, kindOf, urlOf, type Endpoint } from "./addresses.js";
import { HEADERS, SOCKET_OPTIONS, SocketPort } from "./channel.js";

/** The connections beyond the expected workers', for those that are being refused. */
const SPARE_CONNECTIONS = 64;
const LONGEST_LOCATION = 100;

export interface JoinedWorker {
  readonly channel: SocketPort;
  readonly location: string;
  /** The address that its nodes bind. */
  readonly address: string;
}

export interface JoinRules {
  readonly expected: number;
  readonly token: string;
  readonly tell: (news: string) => void;
}

function refuse(socket: Duplex, status: number, reason: string): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: ${Buffer.byteLength(reason)}`;
  socket.end(`${head}\r\n\r\n${reason}`, () => socket.destroy());
}

/** Where workers join. Until it is full, one that leaves frees its place. */
export class JoinServer {
  readonly workers = new Set<JoinedWorker>();
  readonly full: Promise<void>;
  private readonly upgrader = new WebSocketServer({ ...SOCKET_OPTIONS, noServer: true });
  private readonly server = createServer((_request, response) =>
    response.writeHead(426).end("This port is for gossiplab worker --join.\n"),
  );
  private onFull: () => void = () => undefined;
  private isAdmitting = true;

  constructor(private readonly rules: JoinRules) {
    this.full = new Promise((resolve) => (this.onFull = resolve));
    this.server.maxConnections = rules.expected + SPARE_CONNECTIONS;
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

  /** `trouble` tells the workers why, if the run did not take place. */
  async close(trouble?: string): Promise<void> {
    this.isAdmitting = false;
    this.server.close().closeAllConnections();
    await Promise.all([...this.workers].map(({ channel }) => channel.close(trouble)));
  }

  private admit(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on("error", () => socket.destroy());
    const { headers } = request;
    if (!bearsToken(headers.authorization, this.rules.token))
      return refuse(socket, 401, "the token is wrong. Use the one of this run.");
    const address = String(headers[HEADERS.address]);
    const reason = this.reasonToRefuse(address);
    if (reason !== null) return refuse(socket, 409, reason);
    const location = `${String(headers[HEADERS.location]).slice(0, LONGEST_LOCATION)} at ${address}`;
    this.upgrader.handleUpgrade(request, socket, head, (upgraded) =>
      this.register({ channel: new SocketPort(upgraded), location, address }),
    );
  }

  private reasonToRefuse(address: string): string | null {
    if (!this.isAdmitting) return "the cluster is full. To use more hosts, raise workers in the scenario.";
    if (isIP(address) === 0) return "it names no address for its nodes. Give every host the same gossiplab.";
    const other = [...this.workers].find((worker) => kindOf(worker.address) !== kindOf(address));
    if (other === undefined) return null;
    return `nodes at ${address} (${kindOf(address)}) could not gossip with those at ${other.address} (${kindOf(other.address)}). Give this worker or that one another --address.`;
  }

  private register(worker: JoinedWorker): void {
    const { expected, tell } = this.rules;
    this.workers.add(worker);
    tell(`Joined: ${worker.location} (${this.workers.size} of ${expected})`);
    void worker.channel.ended.then(() => {
      if (this.isAdmitting && this.workers.delete(worker))
        tell(`Left: ${worker.location} (${this.workers.size} of ${expected})`);
    });
    if (this.workers.size < expected) return;
    this.isAdmitting = false;
    this.onFull();
  }
}
