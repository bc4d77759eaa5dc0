// Linux's calls for mounts. Each acts on the mount namespace of the calling thread.
import { chmodSync, closeSync, constants, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { libc, PATH_ONLY } from "./libc.js";

// Linux's names for these are MS_BIND, MS_REC, MNT_DETACH, AT_FDCWD, AT_RECURSIVE and MOUNT_ATTR_RDONLY.
const BIND = 0x1000;
const RECURSIVE = 0x4000;
const DETACH = 2;
const FROM_WORKING_FOLDER = -100;
const WHOLE_TREE = 0x8000;
const READ_ONLY = 1n;
/** The number of mount_setattr, which is the same on every architecture. Only recent C libraries have a function for it. */
const SET_MOUNT_ATTRIBUTES = 442;

/** What overlayfs makes in its work folder, with modes that would keep the owner from deleting it. */
const OVERLAY_ENTRIES = ["work", "work/incompat", "work/incompat/volatile", "work/incompat/volatile/dirty"];

/** The paths at which something is mounted. The table writes white space and backslashes in octal. */
export function mountPoints(): string[] {
  return readFileSync("/proc/thread-self/mountinfo", "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(" ")[4])
    .map((path) =>
      path.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(parseInt(code, 8))),
    );
}

/** Shows `source` at `target`, with all that is mounted below it. */
export function bind(source: string, target: string): void {
  libc().must("mount", source, target, null, BIND | RECURSIVE, null);
}

export function bindReadOnly(source: string, target: string): void {
  bind(source, target);
  const attributes = BigUint64Array.of(READ_ONLY, 0n, 0n, 0n);
  libc().must(
    "mountCall",
    SET_MOUNT_ATTRIBUTES,
    FROM_WORKING_FOLDER,
    target,
    WHOLE_TREE,
    attributes,
    attributes.byteLength,
  );
}

/** An empty file system in memory, or the POSIX message queues of this thread's IPC namespace. */
export function mountNew(type: "tmpfs" | "mqueue", target: string): void {
  libc().must("mount", type, target, type, 0, null);
}

/**
 * Shows the files of `lower` at `target`, and sends every change to `upper`. `work` is an empty folder on the file
 * system of `upper`. The mount is volatile, which skips fsync: otherwise each crash of a node would wait until the
 * host had written out its whole disk.
 */
export function mountOverlay(lower: string, upper: string, work: string, target: string): void {
  const descriptors: number[] = [];
  // A comma or a colon in a path would be read as part of the options, so each folder is named by a descriptor.
  const nameOf = (path: string): string => {
    descriptors.push(openSync(path, PATH_ONLY | constants.O_DIRECTORY));
    return `/proc/self/fd/${descriptors.at(-1)}`;
  };
  try {
    const layers = `lowerdir=${nameOf(lower)},upperdir=${nameOf(upper)},workdir=${nameOf(work)}`;
    libc().must("mount", "overlay", target, "overlay", 0, `${layers},userxattr,volatile`);
  } finally {
    for (const descriptor of descriptors) closeSync(descriptor);
  }
  for (const name of OVERLAY_ENTRIES) chmodSync(join(work, name), 0o700);
}

/** Makes the mount at `path` the root, and takes the old root away. */
export function changeRoot(path: string): void {
  libc().must("chdir", path);
  libc().must("pivotRoot", ".", ".");
  libc().must("unmount", ".", DETACH);
}
