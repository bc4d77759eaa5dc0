import { playTrials } from "../support/trials.js";

export const LOSSY = { faults: { loss: "20%" } };

export const verdictsOf = ({ verdict, checks }) => ({
  run: verdict,
  ...Object.fromEntries(checks.map((check) => [check.name, check.verdict])),
});
export const judged = async (scenario, protocol) => verdictsOf(await playTrials(scenario, { protocol }));
