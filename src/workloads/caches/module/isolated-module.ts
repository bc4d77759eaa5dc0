import { basename } from "node:path";
import { recordOf } from "../../../base/records.js";
import type { CalibrationTrial } from "../../../model/experiment.js";
import type { UserTables } from "../../../model/formulas/user-model.js";
import { IDENTITY, type Loss, type PairTransitions } from "../../../model/table.js";
import { fingerprintOfFile, moduleFiles } from "../../../scenario/input-files.js";
import type { PlainExperiment } from "../../module-calls.js";
import { ModuleThread } from "../../module-thread.js";
import type { CacheExperiment } from "../experiment.js";
import type { ProtocolModule } from "./module.js";

/** By path and contents. The points of a sweep so share a thread, and an edited module gets a new one. */
const loaded = new Map<string, WeakRef<IsolatedModule>>();
const calibrations = new FinalizationRegistry<() => void>((end) => end());
let calibrationCount = 0;

function plain({
  scenario,
  topology,
  cacheShape,
  traffic,
  order,
  rounds,
  plannedFaults,
  keepsToLinks,
}: CacheExperiment): PlainExperiment {
  return {
    workload: "caches",
    keepsToLinks,
    scenario,
    topology: topology.plain,
    reading: null,
    cacheShape,
    traffic,
    order,
    rounds,
    plannedFaults,
    notices: [],
    knowsMessageSizes: false,
  };
}

function notHere(): never {
  throw new Error("A module's operations do not run in the coordinator.");
}

/** A user's module as the coordinator sees it. None of its code runs in the coordinator's thread. */
export class IsolatedModule {
  private isRepeatable: boolean | undefined;

  private constructor(
    private readonly path: string,
    private readonly thread: ModuleThread,
  ) {}

  static async load(path: string): Promise<IsolatedModule> {
    const key = [path, ...moduleFiles(path).map(fingerprintOfFile)].join();
    const known = loaded.get(key)?.deref();
    if (known !== undefined && known.thread.failure === null) return known;
    const module = new IsolatedModule(path, await ModuleThread.start(path));
    loaded.set(key, new WeakRef(module));
    return module;
  }

  /** Stands in for the module's exports. */
  get exports(): ProtocolModule {
    const { items, transitions, computesTransitions, handlers } = this.thread.outline;
    if (handlers !== undefined) return { ...recordOf(handlers, () => notHere), onMessage: notHere };
    return {
      items,
      choosePeer: notHere,
      prepareMessage: notHere,
      update: notHere,
      transitions: computesTransitions
        ? (parameters) => this.thread.call("transitions", parameters) as UserTables
        : transitions,
    };
  }

  /** Tries the module on a few exchanges, once. */
  noticesOn(experiment: CacheExperiment): string[] {
    this.isRepeatable ??= this.thread.call("isRepeatable", plain(experiment));
    if (this.isRepeatable) return [];
    return [
      `protocol: ${basename(this.path)} played the same exchanges in two ways, so it keeps state or has randomness of its own. Results then depend on workers, and not on the seed alone. Use only what node gives it.`,
    ];
  }

  calibration(experiment: CacheExperiment): CalibrationTrial {
    const { thread } = this;
    const id = calibrationCount++;
    thread.call("startCalibration", id, plain(experiment));
    let transitions: PairTransitions = {
      complete: IDENTITY,
      requestOnly: IDENTITY,
      pSelect: null,
      pDrop: null,
    };
    const trial = {
      pInx: null as number | null,
      ages: null,
      play: (loss: Loss): void =>
        void ({ pInx: trial.pInx, transitions } = thread.call("calibrate", id, loss)),
      transitions: () => transitions,
    };
    calibrations.register(trial, ending(thread, id));
    return trial;
  }
}

/** Made apart from the trial, which it would otherwise keep alive. */
function ending(thread: ModuleThread, id: number): () => void {
  return () => void (thread.failure === null && thread.call("endCalibration", id));
}
