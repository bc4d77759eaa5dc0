import type { ScenarioSource } from "../scenario/source.js";
import type { CacheExperiment } from "../workloads/caches/experiment.js";
import { IsolatedModule } from "../workloads/caches/module/isolated-module.js";
import { openWorkload, type AnyExperiment } from "../workloads/open.js";

/** Opens a scenario for a coordinator, in whose own thread a user's module must not run. */
export async function openSource({ input, folder, notices = [] }: ScenarioSource): Promise<AnyExperiment> {
  const modules: IsolatedModule[] = [];
  const opened = await openWorkload(input, folder, async (path) => {
    modules.push(await IsolatedModule.load(path));
    return modules[0].exports;
  });
  if (opened.workload !== "caches") return { ...opened, notices: [...notices, ...opened.notices] };

  return {
    ...opened,
    ...(modules.length > 0 && {
      startCalibration(this: CacheExperiment) {
        return modules[0].calibration(this);
      },
    }),
    notices: [...notices, ...opened.notices, ...modules.flatMap((module) => module.noticesOn(opened))],
  };
}
