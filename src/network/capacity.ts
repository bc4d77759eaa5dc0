import { readFileSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { grouped } from "../base/numbers.js";

/** For the log, the control API, the threads and Node itself. */
const SPARE_DESCRIPTORS = 64;

/** Node has raised the soft limit to the hard one. Undefined where the system does not say; a failing `bind` then tells. */
function descriptorLimit(): number | undefined {
  try {
    const match = /^Max open files\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"));
    return match === null ? undefined : Number(match[1]);
  } catch {
    return undefined;
  }
}

/** How many nodes one process can host. */
export function socketCapacity(): number {
  return (descriptorLimit() ?? Infinity) - SPARE_DESCRIPTORS;
}

export function checkDescriptors(sockets: number, otherRemedy: string): void {
  if (sockets <= socketCapacity()) return;
  const needed = sockets + SPARE_DESCRIPTORS;
  throw new InputError(
    `nodes: ${grouped(sockets)} sockets in one process need ${needed} file descriptors, and the hard limit ("ulimit -Hn") is ${descriptorLimit()}. Either ${otherRemedy}, or have root raise that limit: nofile in /etc/security/limits.conf, or --ulimit nofile=${needed} in Docker.`,
  );
}
