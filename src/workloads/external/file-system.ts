// The files as one node sees them: it reads the host's where they are, and all that it writes goes to its own disk.
import {
  accessSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
  type Stats,
} from "node:fs";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { InputError, messageOf } from "../../base/errors.js";
import { RUNS_FOLDER } from "../../results/folder.js";
import type { NodeDisk } from "./disk.js";
import { bind, bindReadOnly, changeRoot, mountNew, mountOverlay, mountPoints } from "./mounts.js";

const SCRATCH_FOLDERS = ["/tmp", "/var/tmp", "/var/cache"];
/** Packages put a folder for each daemon in these, which often belongs to a user of the daemon's own. */
const DAEMON_FOLDERS = ["/var/lib", "/var/log"];
/** As on a real machine, these are empty at each start. */
const MEMORY_FOLDERS = ["/run", "/dev/shm"];
const KERNEL_FOLDERS = ["/proc", "/sys", "/dev"];
const MESSAGE_QUEUES = "/dev/mqueue";
/** Where the node's own versions of files in /etc are kept. */
const SETTINGS_FOLDER = "/run/gossiplab";

export interface FileSystemSetting {
  readonly disk: NodeDisk;
  /** It holds every node's disk, so a node sees nothing of it but its own `{folder}`. */
  readonly runFolder: string;
  readonly cwd: string;
  readonly shared: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** By name: the text of files in /etc that differ from the host's. */
  readonly settings: Readonly<Record<string, string>>;
}

const isWithin = (path: string, folder: string): boolean => join(path, "/").startsWith(join(folder, "/"));
const isBelow = (path: string, folder: string): boolean => path !== folder && isWithin(path, folder);

/** Those that exist, without links in their paths. */
const realFolders = (paths: readonly (string | undefined)[]): string[] =>
  paths
    .flatMap((path) => (path !== undefined && isAbsolute(path) && existsSync(path) ? realpathSync(path) : []))
    .filter((path) => lstatSync(path).isDirectory());

function isReadable(folder: string): boolean {
  try {
    accessSync(folder, constants.R_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Undefined for an entry that has just gone, or that is a broken mount. */
function statOf(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}

const entriesOf = (folder: string): string[] =>
  isReadable(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];

/** Builds a new root out of mounts, in a mount namespace that is the node's own. */
class RootBuilder {
  private readonly disk: NodeDisk;
  private readonly root: string;
  private readonly hostMounts = mountPoints();
  private readonly shared: string[];
  /** The folders in which a program must be able to write. */
  private readonly writable: string[];
  private overlays = 0;

  constructor(
    private readonly setting: FileSystemSetting,
    private readonly work: string,
  ) {
    const { disk, cwd, shared, env } = setting;
    this.disk = disk;
    this.root = join(work, "root");
    this.shared = realFolders(shared).sort();
    this.writable = realFolders([cwd, env.HOME, env.TMPDIR, ...SCRATCH_FOLDERS, ...DAEMON_FOLDERS]).filter(
      (path) => !this.shared.some((folder) => isWithin(path, folder)),
    );
  }

  /** A later mount covers an earlier one, so the order matters. */
  build(): void {
    const { disk } = this;
    const runFolder = realpathSync(this.setting.runFolder);
    const ownFolder = realpathSync(disk.folder);
    const ofDaemons = realFolders(DAEMON_FOLDERS)
      .flatMap(entriesOf)
      .filter((path) => statOf(path)?.isDirectory());
    // Overlayfs cannot copy a folder of another owner to the disk, so such folders must be there beforehand.
    for (const path of [...this.writable, ...ofDaemons, ownFolder]) disk.addFolder(path);

    mkdirSync(this.root);
    this.mirrorEach("/");
    for (const path of realFolders(MEMORY_FOLDERS)) this.mountMemory(path);
    if (existsSync(MESSAGE_QUEUES)) mountNew("mqueue", this.inside(MESSAGE_QUEUES));
    for (const path of ofDaemons) if (!isReadable(path) && !this.leadsToWritable(path)) this.replace(path);
    for (const path of this.shared) bind(path, this.mountPoint(path));
    this.replace(this.hiddenFolder(runFolder));
    bind(ownFolder, this.inside(ownFolder));
    changeRoot(this.root);
    this.replaceSettings();
  }

  private inside(path: string): string {
    return join(this.root, path);
  }

  private mountPoint(path: string): string {
    mkdirSync(this.inside(path), { recursive: true });
    return this.inside(path);
  }

  private leadsToWritable(folder: string): boolean {
    return this.writable.some((path) => isWithin(path, folder));
  }

  /** In the usual folder of runs, a program that searches its working folder would find what earlier nodes wrote. */
  private hiddenFolder(runFolder: string): string {
    const isNeeded = (folder: string): boolean =>
      [...this.writable, ...this.shared].some((path) => isWithin(path, folder));
    const usual = realFolders([resolve(RUNS_FOLDER)]);
    return usual.find((folder) => isBelow(runFolder, folder) && !isNeeded(folder)) ?? runFolder;
  }

  /** Puts the node's own folder in the place of the host's. */
  private replace(folder: string): void {
    bind(this.disk.addFolder(folder), this.mountPoint(folder));
  }

  /** Shows the host's folder, with changes kept private; or else read-only. */
  private mirror(folder: string): void {
    const mustBeWritable = this.leadsToWritable(folder);
    // In a user namespace, Linux refuses an overlay of a folder that has mounts below it.
    if (this.hostMounts.some((path) => isBelow(path, folder)))
      return mustBeWritable ? this.mirrorEach(folder) : bindReadOnly(folder, this.inside(folder));
    // There is nothing to show of it, and an overlay takes time to mount.
    if (!mustBeWritable && isReadable(folder) && readdirSync(folder).length === 0) return;
    const work = join(this.work, String(this.overlays++));
    mkdirSync(work);
    try {
      mountOverlay(folder, this.disk.addFolder(folder), work, this.inside(folder));
    } catch (error) {
      if (mustBeWritable) throw this.overlayRefusal(folder, error);
      bindReadOnly(folder, this.inside(folder));
    }
  }

  /** Shows the entries of the host's folder one by one, in a folder of the node's own. */
  private mirrorEach(folder: string): void {
    this.replace(folder);
    // A folder such as /home may let a user pass through it, and yet not list it.
    const onTheWay = this.writable
      .filter((path) => isBelow(path, folder))
      .map((path) => join(folder, path.slice(join(folder, "/").length).split("/")[0]));
    for (const path of new Set([...entriesOf(folder), ...onTheWay])) {
      const stat = statOf(path);
      if (stat?.isSymbolicLink()) this.disk.addLink(path, readlinkSync(path));
      else if (stat?.isFile()) {
        this.disk.addFile(path);
        bindReadOnly(path, this.inside(path));
      } else if (stat?.isDirectory()) {
        this.disk.addFolder(path);
        // Programs set their network's sysctls in /proc.
        if (path === "/proc") bind(path, this.inside(path));
        else if (KERNEL_FOLDERS.includes(path)) bindReadOnly(path, this.inside(path));
        else if (!MEMORY_FOLDERS.includes(path)) this.mirror(path);
      }
    }
  }

  /** Of the host's contents, it has only what a program needs in order to start. */
  private mountMemory(folder: string): void {
    const { env } = this.setting;
    mountNew("tmpfs", this.inside(folder));
    // Daemons expect folders such as /run/lock to exist.
    for (const path of folder === "/run" ? entriesOf(folder) : []) {
      const stat = statOf(path);
      if (stat?.isSymbolicLink()) symlinkSync(readlinkSync(path), this.inside(path));
      else if (stat?.isDirectory()) this.mountPoint(path);
    }
    if (env.XDG_RUNTIME_DIR !== undefined && isBelow(env.XDG_RUNTIME_DIR, folder))
      this.mountPoint(env.XDG_RUNTIME_DIR);
    // Version managers, such as fnm, keep the folder of the chosen programs here.
    for (const path of (env.PATH ?? "").split(delimiter))
      if (isBelow(path, folder) && existsSync(path) && !existsSync(this.inside(path)))
        bindReadOnly(path, this.mountPoint(path));
    const here = this.writable.filter((path) => isWithin(path, folder));
    for (const path of new Set(here.filter((each) => !here.some((other) => isBelow(each, other))))) {
      this.mountPoint(path);
      this.mirror(path);
    }
  }

  /** Runs under the new root. A file that the host lacks, or that was a link into its /run, is left out. */
  private replaceSettings(): void {
    mkdirSync(SETTINGS_FOLDER, { recursive: true });
    for (const [name, text] of Object.entries(this.setting.settings)) {
      writeFileSync(join(SETTINGS_FOLDER, name), text);
      if (existsSync(join("/etc", name))) bind(join(SETTINGS_FOLDER, name), join("/etc", name));
    }
  }

  private overlayRefusal(folder: string, cause: unknown): InputError {
    return new InputError([
      `protocol: the nodes cannot each get a private copy of ${folder}, since Linux refuses an overlay there (${messageOf(cause)}).`,
      `Their files would be kept in ${dirname(this.disk.folder)}, which must be on a local disk, and not on NFS or a container's own overlay. Choose such a folder with --out; in Docker, use a volume.`,
      `It also needs Linux 5.13 or later. If it is ${folder} that is on an unusual file system, list it in params.shared, and all nodes will share it.`,
    ]);
  }
}

/** Gives the calling thread's new mount namespace the node's root. `work` is an empty folder for this one life. */
export function enterFileSystem(setting: FileSystemSetting, work: string): void {
  new RootBuilder(setting, work).build();
}
