import { figureGrid, section } from "#src/pages/blocks.js";
import { countFigure, observedLine } from "#src/pages/charts/comparison.js";
import { plainChart } from "#src/pages/measures.js";
import { scenarioLine } from "#src/pages/wording.js";

const heardIn = ({ observed }) => observed.heard.at(-1);
const figures = ({ observed }) => [
  countFigure("heard", "Pings heard", "By all nodes so far.", observedLine(observed.heard)),
];
const sections = (result) => section("Pings", figureGrid(figures(result)));

export const pingView = {
  name: "pings",
  checks: {},
  scenarioLine: (scenario) => scenarioLine(scenario, `fan-out ${scenario.fanOut}`),
  summary: (result) => ({ speed: "unhurried", lines: [`${heardIn(result)} pings were heard.`, ""] }),
  figures,
  reportSections: sections,
  dashboard: {
    figuresTitle: "Pings",
    figures: ({ result }) => (result === null ? [] : figures(result)),
    sections,
    cohortsOf: () => [],
    legend: () => ({ never: "Running" }),
    nodeCard: () => false,
  },
  seriesColumns: ({ observed }) => ({ heard: observed.heard }),
  series: ({ observed }) => [{ quantity: "measure_heard", source: "observed", mean: observed.heard }],
  measures: (result) => ({ observed: { heard: heardIn(result) }, predicted: {}, stepwise: null }),
  measureLooks: [{ measure: "heard", chart: plainChart("heard", "Heard", "In all."), swept: ["Heard", 0] }],
};
