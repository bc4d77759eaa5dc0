import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { twoHosts } from "./hosts.js";

const POLL_MS = 200;
const MOST_POLLS = 400;

/** Slurm announces nothing, so it has to be asked. */
export async function until(what, isSo) {
  for (let poll = 0; poll < MOST_POLLS; poll++) {
    if (isSo()) return;
    await pause(POLL_MS);
  }
  throw new Error(`Gave up waiting until ${what}.`);
}

const configuration = (home, hosts) => `
ClusterName=gossiplab
SlurmctldHost=${hostname().split(".")[0]}(${hosts[0].address})
SlurmUser=root
AuthInfo=socket=${home}/munge.socket
StateSaveLocation=${home}/state
SlurmdSpoolDir=${home}/spool-%n
SlurmctldPidFile=${home}/slurmctld.pid
SlurmdPidFile=${home}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MessageTimeout=30
${hosts.map(({ address }, index) => `NodeName=host${index + 1} NodeAddr=${address} CPUs=1`).join("\n")}
PartitionName=main Nodes=ALL Default=YES State=UP
`;

/** A real Slurm of two nodes, each in its own network namespace. `login` is how to run a command on the first. */
export async function startSlurm(t) {
  const home = mkdtempSync(join(tmpdir(), "gossiplab-slurm-"));
  t.teardown(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
  // munged insists that everyone can reach its socket.
  chmodSync(home, 0o755);
  mkdirSync(join(home, "state"));
  const hosts = twoHosts(t);
  const env = { SLURM_CONF: join(home, "slurm.conf") };
  writeFileSync(env.SLURM_CONF, configuration(home, hosts));
  writeFileSync(join(home, "munge.key"), randomBytes(128), { mode: 0o600 });

  let said = "";
  const options = { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] };
  const daemon = ({ via }, ...command) => {
    const child = spawn(via[0], [via[1], ...command], options);
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (said += text));
  };
  const ask = (...command) => hosts[0].exec(command, options).trim();
  const isIdle = () => {
    try {
      return ask("sinfo", "--noheader", "--format=%t %D") === "idle 2";
    } catch {
      return false;
    }
  };
  try {
    const files = ["key-file=munge.key", "socket=munge.socket", "pid-file=munge.pid", "seed-file=munge.seed"];
    daemon(hosts[0], "munged", "--foreground", ...files.map((file) => `--${file.replace("=", `=${home}/`)}`));
    await until("munged is up", () => /Created \d+ work thread/.test(said));
    daemon(hosts[0], "slurmctld", "-D", "-c");
    hosts.forEach((host, index) => daemon(host, "slurmd", "-D", "-N", `host${index + 1}`));
    await until("both nodes are idle", isIdle);
  } catch (error) {
    throw new Error(`${error.message} The daemons said:\n${said}`, { cause: error });
  }
  return { hosts, ask, login: { env, via: hosts[0].via } };
}
