// Where the files that a node writes are kept on the host.
import { existsSync, lstatSync, mkdirSync, mkdtempSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { chmod, lstat, readdir, rm, rmdir, unlink } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../base/errors.js";
import { OWNER_ONLY_FOLDER } from "../../results/folder.js";

const statOf = (path: string): ReturnType<typeof lstatSync> => lstatSync(path, { throwIfNoEntry: false });

/** A node's files, which last from one of its lives to the next. */
export class NodeDisk {
  /** Has what the node writes outside `folder`, each file under its absolute path. */
  private readonly root: string;
  /** Has the folders that mounts need for their own use. */
  private readonly work: string;
  /** The entries of `root` that were made for the sake of mounts, and not by the node. */
  private readonly scaffolding = new Set<string>();
  private isMade = false;

  /** `folder` is what `{folder}` stands for. */
  constructor(readonly folder: string) {
    this.root = `${folder}.disk`;
    this.work = join(dirname(folder), `.${basename(folder)}.work`);
  }

  /** Makes it anew. Folders without the node's log beside them are no earlier attempt's, and are left alone. */
  async wipe(): Promise<void> {
    const log = `${this.folder}.log`;
    const paths = [this.folder, this.root, this.work];
    const taken = paths.find((path) => existsSync(path));
    if (taken !== undefined && !existsSync(log))
      throw new InputError(`${taken} is in the way of a node's folder. Choose another --out.`);
    mkdirSync(dirname(log), { recursive: true, mode: OWNER_ONLY_FOLDER });
    writeFileSync(log, "", { flag: "a" });
    this.scaffolding.clear();
    for (const path of paths) {
      await rm(path, { recursive: true, force: true });
      mkdirSync(path, { mode: OWNER_ONLY_FOLDER });
    }
    this.isMade = true;
  }

  newWorkFolder(): string {
    return mkdtempSync(join(this.work, "life-"));
  }

  /** Makes the node's own counterpart of the host's folder `path`, and gives its place on the host. */
  addFolder(path: string): string {
    if (path === "/") return this.root;
    return this.add(path, (own) => mkdirSync(own, { mode: statSync(path).mode | OWNER_ONLY_FOLDER }));
  }

  /** Makes an empty file, on which another can be mounted. */
  addFile(path: string): void {
    this.add(path, (own) => writeFileSync(own, ""));
  }

  addLink(path: string, target: string): void {
    this.add(path, (own) => symlinkSync(target, own));
  }

  /** Leaves only what the node wrote, in folders that their owner can read and delete. No life may be left. */
  async tidy(): Promise<void> {
    if (!this.isMade) return;
    await rm(this.work, { recursive: true });
    await this.tidyEntry(this.folder);
    this.scaffolding.add(this.root);
    await this.tidyEntry(this.root);
  }

  /** Whatever the node has put at that path in an earlier life stays. A link of its own is never followed. */
  private add(path: string, make: (own: string) => void): string {
    const parent = this.addFolder(dirname(path));
    if (statOf(parent)?.isDirectory() !== true)
      throw new Error(`it has removed or replaced its folder ${dirname(path)}`);
    const own = join(parent, basename(path));
    if (statOf(own) === undefined) {
      make(own);
      this.scaffolding.add(own);
    }
    return own;
  }

  /** True if the entry is gone. */
  private async tidyEntry(path: string): Promise<boolean> {
    const stat = await lstat(path);
    if (!stat.isDirectory()) {
      const isPlaceholder = this.scaffolding.has(path) && (stat.isSymbolicLink() || stat.size === 0);
      // Overlayfs notes the deletion of one of the host's files with a device in its place.
      const isNeedless = isPlaceholder || stat.isCharacterDevice();
      if (isNeedless) await unlink(path);
      return isNeedless;
    }
    if ((stat.mode & OWNER_ONLY_FOLDER) !== OWNER_ONLY_FOLDER)
      await chmod(path, stat.mode | OWNER_ONLY_FOLDER);
    const gone = await Promise.all((await readdir(path)).map((name) => this.tidyEntry(join(path, name))));
    const isNeedless = this.scaffolding.has(path) && gone.every(Boolean);
    if (isNeedless) await rmdir(path);
    return isNeedless;
  }
}
