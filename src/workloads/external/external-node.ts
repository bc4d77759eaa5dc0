import { codeOf, InputError, messageOf, quoted } from "../../base/errors.js";
import { addCounts } from "../../base/totals.js";
import { addressOf } from "../../network/ip.js";
import { startError, type Command } from "../processes/command.js";
import { nodeName, type NodeLog } from "../processes/node-log.js";
import { Program, type Launcher, type ProgramListener, type StartedProcess } from "../processes/program.js";
import type { ProgramHost } from "./host.js";
import { Namespace, type KernelDrops } from "./namespace.js";
import { PLACEHOLDER, type ExternalExperiment } from "./open.js";

export interface NodeSetting {
  readonly node: number;
  readonly folder: string;
  readonly log: NodeLog;
  /** What GOSSIPLAB_NODE has beside the node's place in the network. */
  readonly told: object;
  /** Takes the kernel's drops when the node ends. */
  readonly drops: KernelDrops;
}

export interface NodeListener extends ProgramListener {
  onPacket(packet: Buffer): void;
  onInsertFailed(reason: string): void;
}

function newNamespace(node: number, onPacket: (packet: Buffer) => void): Namespace {
  try {
    return new Namespace(node, onPacket);
  } catch (error) {
    const remedy =
      codeOf(error) === "ENOSPC"
        ? "Use fewer nodes, or have root raise the sysctls user.max_net_namespaces and user.max_uts_namespaces"
        : "The system may restrict what a user namespace can do: see the manual's page on programs";
    throw new InputError(
      `protocol: node ${nodeName(node)} cannot get a network of its own: ${messageOf(error)}. ${remedy}.`,
    );
  }
}

/** One life of a node, from its start to its crash: a namespace, and the program in it. */
export class ExternalNode implements Launcher {
  readonly output = "text";
  readonly namespace: Namespace;
  readonly program: Program;
  private readonly env: NodeJS.ProcessEnv;
  private readonly values: Record<string, string | number>;

  constructor(
    private readonly experiment: ExternalExperiment,
    private readonly host: ProgramHost,
    private readonly setting: NodeSetting,
    private readonly listener: NodeListener,
  ) {
    const [{ node: id, folder, log, told }, { topology, traffic, programs }] = [setting, experiment];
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
      folder,
    };
    const GOSSIPLAB_NODE = JSON.stringify({ id, address, neighbours, periodMs: traffic.periodMs, ...told });
    const own = Object.entries(programs.env ?? {}).map(
      ([name, value]) => [name, this.filled(value)] as const,
    );
    // Python would keep its lines back, since its output is no terminal.
    this.env = { PYTHONUNBUFFERED: "1", ...process.env, ...Object.fromEntries(own), GOSSIPLAB_NODE };
    this.namespace = newNamespace(id, (packet) => listener.onPacket(packet));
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
      if (code === 0 || this.program.isEnded) return;
      void Promise.all(closed).then(() =>
        this.listener.onInsertFailed(
          `params.insert ended with ${signal ?? `code ${code}`} for tracer ${tracer} at node ${nodeName(this.setting.node)}, so that tracer may never have been born${printed && `: ${quoted(printed)}`}.`,
        ),
      );
    });
  }

  async kill(): Promise<void> {
    addCounts(this.setting.drops, this.namespace.drops());
    this.namespace.disconnect();
    await this.program.kill();
    await this.host.clear(this.namespace);
  }

  private commandOf(words: readonly string[], more: Record<string, number> = {}): Command {
    return { ...this.experiment.programs, command: words.map((word) => this.filled(word, more)) };
  }

  private filled(word: string, more: Record<string, number> = {}): string {
    const values = new Map(Object.entries({ ...this.values, ...more }));
    return word.replace(PLACEHOLDER, (whole, name: string) => String(values.get(name) ?? whole));
  }
}
