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
