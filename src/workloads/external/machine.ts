// What a machine needs for programs in namespaces, and the remedy for each lack.
import { spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { checkDescriptors } from "../../network/sockets.js";
import { executableOf, startError } from "../processes/command.js";
import { libc } from "./libc.js";
import { TUN } from "./namespace.js";
import type { ExternalExperiment } from "./open.js";

/** A user namespace makes root needless. A PID namespace ends every descendant with its first process. */
const UNSHARE = [
  "unshare",
  "--user",
  "--map-root-user",
  "--net",
  "--uts",
  "--ipc",
  "--pid",
  "--fork",
  "--kill-child",
  "--mount-proc",
];
/** A socket, a device, four namespaces, three tables of counters, two pipes and a terminal. */
const DESCRIPTORS_PER_NODE = 12;

const NO_NAMESPACES = [
  "On Debian, have root run: sysctl kernel.unprivileged_userns_clone=1 user.max_user_namespaces=15000",
  "On Ubuntu 24.04 and later: sysctl kernel.apparmor_restrict_unprivileged_userns=0",
  "In Docker, start the container with --privileged.",
];

function tunObstacle(): string[] | null {
  try {
    closeSync(openSync(TUN, "r+"));
    return null;
  } catch (error) {
    const remedy =
      codeOf(error) === "EACCES"
        ? `Have root run: chmod 666 ${TUN}`
        : `Have root run modprobe tun, or give Docker --device ${TUN}.`;
    return [`${TUN} cannot be opened (${codeOf(error)}). ${remedy}`];
  }
}

/** Why this machine cannot give a program a network of its own, as lines with the remedy; or null. */
export function machineObstacle(): string[] | null {
  if (process.platform !== "linux")
    return ["only Linux has network namespaces. Run it in a Linux virtual machine, or in WSL 2."];
  if (!process.arch.endsWith("64") || process.arch === "ppc64")
    return [`it makes calls to the kernel that differ on ${process.arch}. Use an x64 or arm64 machine.`];
  try {
    libc();
  } catch (error) {
    const [cause] = messageOf(error).split("\n");
    return [
      `the optional package koffi does not load (${cause}). Install gossiplab with npm's --include=optional.`,
    ];
  }
  const [file, ...flags] = UNSHARE;
  const { error, status, stderr } = spawnSync(file, [...flags, process.execPath, "--version"], {
    encoding: "utf8",
  });
  if (codeOf(error) === "ENOENT") return ["there is no unshare on the PATH. Install util-linux."];
  if (status !== 0)
    return [
      `this system does not let you make namespaces (${stderr?.trim() || messageOf(error)}).`,
      ...NO_NAMESPACES,
    ];
  return tunObstacle();
}

export function hostCommand({ programs, scenario }: ExternalExperiment): string[] {
  const [cause, ...remedies] = machineObstacle() ?? [];
  if (cause !== undefined)
    throw new InputError([`protocol: external cannot run here: ${cause}`, ...remedies]);
  for (const key of ["command", "insert"] as const) {
    const settings = { ...programs, command: programs[key] ?? [] };
    const [file] = settings.command;
    // With a placeholder in its name or its PATH, the program differs from node to node.
    if (file === undefined || `${file}${programs.env?.PATH ?? ""}`.includes("{")) continue;
    if (executableOf(settings) === undefined)
      throw startError(settings, Object.assign(new Error(), { code: "ENOENT" }), key);
  }
  checkDescriptors(DESCRIPTORS_PER_NODE * scenario.nodes, "use fewer nodes");
  return UNSHARE;
}
