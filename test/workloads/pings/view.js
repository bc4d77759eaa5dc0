import { facts, figures, sectionOf } from "#src/pages/blocks.js";
import { countFigure, observedLine } from "#src/pages/charts/comparison.js";
import { plainChart } from "#src/pages/measures.js";
import { scenarioLine } from "#src/pages/wording.js";

const heardIn = ({ observed }) => observed.heard.at(-1);
const figuresOf = ({ observed }) => [
  countFigure("heard", "Pings heard", "By all nodes so far.", observedLine(observed.heard)),
];

const heardView = {
  sections: (result) => [
    sectionOf(
      "Pings",
      facts([["pings heard", String(heardIn(result))]], 1),
      figures(() => figuresOf(result)),
    ),
  ],
  liveFigures: ({ result }) => (result === null ? [] : figuresOf(result)),
  columns: ({ observed }) => ({ heard: observed.heard }),
  series: ({ observed }) => [{ quantity: "measure_heard", source: "observed", mean: observed.heard }],
  measures: (result) => ({ observed: { heard: heardIn(result) } }),
  displays: [{ measure: "heard", chart: plainChart("heard", "Heard", "In all."), swept: ["Heard", 0] }],
};

export const pingView = {
  name: "pings",
  measurements: [heardView],
  checks: {},
  scenarioLine: (scenario) => scenarioLine(scenario, `fan-out ${scenario.fanOut}`),
  map: () => ({ legend: { never: "Running" }, nodeCard: () => false }),
};
