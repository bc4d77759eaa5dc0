import { defineFault, shareKey } from "./fault.js";

/** Only a datagram that gets through is doubled, so that duplication leaves the chance of delivery alone. */
export const duplicate = defineFault({
  name: "duplicate",
  keys: { duplicate: shareKey("The share of intact datagrams that arrives twice.") },
  drops: {},
  isOn: ({ duplicate }) => duplicate > 0,
  impairment: (settings) => (passage, random) => {
    if (random.chance(settings.duplicate) && passage.damagedAt === null) passage.duplicated = true;
  },
  meanLoss: () => 0,
  breaks: null,
  clock: null,
});
