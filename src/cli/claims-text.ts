import { section, table, wrapped } from "../base/terminal.js";
import {
  EXPERIMENT_NAMES,
  EXPERIMENTS,
  MEASUREMENT_HEADINGS,
  measurementCells,
  RULE,
  tallyLine,
  type Claim,
  type Reproduction,
} from "../studies/reproduce/reproduction.js";

function claimLines(claim: Claim): string[] {
  const { measurements } = claim;
  const [heading, ...rows] = table([
    MEASUREMENT_HEADINGS,
    ...measurements.map((one) => measurementCells(claim, one)),
  ]);
  const judged = rows.map(
    (row, index) => `${row}  ${measurements[index].note ?? measurements[index].outcome}`,
  );
  return [
    "",
    ...wrapped(`${claim.outcome.toUpperCase()}: ${claim.statement}`, "  "),
    ...[heading, ...judged].map((line) => `  ${line}`),
  ];
}

export function claimsSummary(reproduction: Reproduction): string[] {
  return [
    ...EXPERIMENT_NAMES.flatMap((name) => {
      const scale = reproduction.scale[name];
      const claims = reproduction.claims.filter(({ experiment }) => experiment === name);
      return scale === undefined
        ? []
        : section(EXPERIMENTS[name], [...wrapped(scale), ...claims.flatMap(claimLines)]);
    }),
    ...section(tallyLine(reproduction), wrapped(RULE)),
  ];
}
