import { rm } from "node:fs/promises";
import { codeOf, InputError, messageOf, quoted } from "../../base/errors.js";
import { addCounts } from "../../base/totals.js";
import { addressOf } from "../../network/ip.js";
import { startError, type Command } from "../processes/command.js";
import { nodeName, type NodeLog } from "../processes/node-log.js";
import { Program, type Launcher, type ProgramListener, type StartedProcess } from "../processes/program.js";
import type { NodeDisk } from "./disk.js";
import { enterFileSystem } from "./file-system.js";
import type { ProgramHost } from "./host.js";
import { Namespace, type KernelDrops } from "./namespace.js";
import type { ExternalExperiment } from "./open.js";
import { filled } from "./placeholders.js";

/** No node can reach the host's proxy, and a program that tried would not reach its peers either. */
const PROXY_VARIABLE = /^(?:https?|ftp|grpc|all|no)_proxy$/i;
/** Asks for plain text in spite of the terminal, and for Python's lines at once even through a pipe. */
const PLAIN_OUTPUT = { TERM: "dumb", NO_COLOR: "1", PYTHONUNBUFFERED: "1" };

export interface NodeSetting {
  readonly node: number;
  readonly disk: NodeDisk;
  /** The folder that holds the disks of all nodes. */
  readonly runFolder: string;
  readonly log: NodeLog;
  /** What GOSSIPLAB_NODE has beside the node's place in the network. */
  readonly told: object;
  /** Takes the kernel's drops when the node ends. */
  readonly drops: KernelDrops;
}

export interface NodeListener extends ProgramListener {
  onPacket(packet: Buffer): void;
  /** The insert command has succeeded. */
  onInserted(tracer: number): void;
  onInsertFailed(reason: string): void;
}

/** The node's own versions of files in /etc. */
function nameSettings(node: number, nodes: number): Record<string, string> {
  const peers = Array.from({ length: nodes }, (_, peer) => `${addressOf(peer)} ${nodeName(peer)}\n`);
  return {
    hostname: `${nodeName(node)}\n`,
    hosts: `127.0.0.1 localhost\n::1 localhost\n${peers.join("")}`,
    // The node's own kernel refuses a query at once, where the host's name server would leave it to time out.
    "resolv.conf": "nameserver 127.0.0.1\n",
  };
}

function machineRefusal(node: number, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const remedies: Partial<Record<string, string>> = {
    ENOSPC:
      "Use fewer nodes, free some room on the disk, or have root raise the sysctls user.max_*_namespaces",
    ENOSYS: "Use Linux 5.13 or later",
  };
  const remedy =
    remedies[codeOf(error) ?? ""] ??
    "The system may restrict what a user namespace can do: see the manual's page on programs";
  return new InputError(
    `protocol: node ${nodeName(node)} cannot get a machine of its own: ${messageOf(error)}. ${remedy}.`,
  );
}

/** One life of a node, from its start to its crash: a namespace, and the program in it. */
export class ExternalNode implements Launcher {
  readonly output = "text";
  readonly namespace: Namespace;
  readonly program: Program;
  private readonly env: NodeJS.ProcessEnv;
  private readonly values: Record<string, string | number>;
  /** What the mounts of this life need for their own use. */
  private readonly workFolder: string;

  constructor(
    private readonly experiment: ExternalExperiment,
    private readonly host: ProgramHost,
    private readonly setting: NodeSetting,
    private readonly listener: NodeListener,
  ) {
    const { node: id, disk, runFolder, log, told } = setting;
    const { topology, traffic, programs } = experiment;
    const neighbours = Array.from({ length: topology.degree(id) }, (_, index) =>
      addressOf(topology.neighbour(id, index)),
    );
    const address = addressOf(id);
    this.values = {
      id,
      name: nodeName(id),
      address,
      first: addressOf(0),
      neighbours: neighbours.join(),
      folder: disk.folder,
    };
    const GOSSIPLAB_NODE = JSON.stringify({ id, address, neighbours, periodMs: traffic.periodMs, ...told });
    const own = Object.entries(programs.env ?? {}).map(
      ([name, value]) => [name, filled(value, this.values)] as const,
    );
    const inherited = Object.entries(process.env).filter(([name]) => !PROXY_VARIABLE.test(name));
    this.env = {
      ...Object.fromEntries(inherited),
      ...PLAIN_OUTPUT,
      ...Object.fromEntries(own),
      GOSSIPLAB_NODE,
    };
    const { cwd, shared = [] } = programs;
    const files = { disk, runFolder, cwd, shared, env: this.env, settings: nameSettings(id, topology.nodes) };
    try {
      this.workFolder = disk.newWorkFolder();
      this.namespace = new Namespace(
        id,
        () => enterFileSystem(files, this.workFolder),
        (packet) => listener.onPacket(packet),
      );
    } catch (error) {
      throw machineRefusal(id, error);
    }
    this.program = new Program(this.commandOf(programs.command), log, this, listener);
  }

  start(command: Command): StartedProcess {
    return this.host.start(this.namespace, command, this.env);
  }

  end(pid: number): void {
    this.host.end(pid);
  }

  /** What the command prints is only logged. It may fail for good reasons, as behind a partition, so the run goes on. */
  insert(tracer: number): void {
    const { programs, scenario } = this.experiment;
    const item = (scenario.items ?? 0) + tracer;
    if (programs.insert === undefined) return this.program.write(`{"insert": ${item}}`);
    const command = this.commandOf(programs.insert, { tracer, item });
    const { child, streams } = this.start(command);
    const [input, ...outputs] = streams ?? [];
    let printed = "";
    input?.destroy();
    const closed = outputs.map((stream) => {
      stream.on("data", (chunk: Buffer) => {
        this.setting.log.add(chunk);
        printed = chunk.toString().trim().split("\n").at(-1) || printed;
      });
      return new Promise((done) => stream.on("close", done));
    });
    child.on("error", (error) => this.listener.onFailure(startError(command, error, "insert")));
    child.on("exit", (code, signal) => {
      if (this.program.isEnded) return;
      if (code === 0) return this.listener.onInserted(tracer);
      void Promise.all(closed).then(() =>
        this.listener.onInsertFailed(
          `params.insert ended with ${signal ?? `code ${code}`} for tracer ${tracer} at node ${nodeName(this.setting.node)}, so that tracer was not born, unless a node has shown it${printed && `: ${quoted(printed)}`}.`,
        ),
      );
    });
  }

  /** From now on, nothing that the node sends or prints is counted, and its program may exit. */
  detach(): void {
    this.program.takeUnfinished();
    addCounts(this.setting.drops, this.namespace.drops());
    this.namespace.disconnect();
    this.program.retire();
  }

  /** Kills all that is left of a detached node. */
  async kill(): Promise<void> {
    await Promise.all([this.program.kill(), this.host.clear(this.namespace)]);
    await rm(this.workFolder, { recursive: true });
  }

  private commandOf(words: readonly string[], more: Record<string, number> = {}): Command {
    const values = { ...this.values, ...more };
    return { ...this.experiment.programs, command: words.map((word) => filled(word, values)) };
  }
}
