import { calibrateIn } from "../prediction/calibration.js";
import { IsolatedModule } from "../prediction/isolation/isolated-module.js";
import { openWorkload, type AnyExperiment } from "../scenario/open.js";
import type { ScenarioSource } from "../scenario/source.js";

/** Opens a scenario for a coordinator, in whose own thread a user's module must not run. */
export async function openSource({ input, folder, notices = [] }: ScenarioSource): Promise<AnyExperiment> {
  const modules: IsolatedModule[] = [];
  const opened = await openWorkload(input, folder, async (path) => {
    modules.push(await IsolatedModule.load(path));
    return modules[0].exports;
  });
  if (opened.workload !== "caches") return { ...opened, notices: [...notices, ...opened.notices] };
  for (const module of modules) calibrateIn(opened.protocol, (experiment) => module.calibration(experiment));
  return {
    ...opened,
    notices: [...notices, ...opened.notices, ...modules.flatMap((module) => module.noticesOn(opened))],
  };
}
