import { calibrateIn } from "../prediction/calibration.js";
import { IsolatedModule } from "../prediction/isolation/isolated-module.js";
import { openExperiment, type Experiment } from "../scenario/experiment.js";
import type { ScenarioSource } from "../scenario/source.js";

/** Opens a scenario for a coordinator, in whose own thread a user's module must not run. */
export async function openSource({ input, folder, notices = [] }: ScenarioSource): Promise<Experiment> {
  const modules: IsolatedModule[] = [];
  const opened = await openExperiment(input, folder, async (path) => {
    modules.push(await IsolatedModule.load(path));
    return modules[0].exports;
  });
  for (const module of modules) calibrateIn(opened.protocol, (experiment) => module.calibration(experiment));
  return {
    ...opened,
    notices: [...notices, ...opened.notices, ...modules.flatMap((module) => module.noticesOn(opened))],
  };
}
