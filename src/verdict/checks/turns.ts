import { RANDOM_CONTACTS, RELATIVE, showsExchanges, type CheckDefinition } from "../check.js";
import { Windows } from "../windows.js";

/** The share of their turns that running nodes let pass. In the model, every node with a neighbour takes each. */
export const turns: CheckDefinition = {
  title: "Turns",
  subject: "how often nodes gossip",
  unit: RELATIVE,
  tolerance: { default: 0.02, description: "For the share of turns that nodes let pass." },
  isRequired: true,
  exactRule: RANDOM_CONTACTS,
  notApplicable: ({ measured }) =>
    measured.loss && "With model.loss: measured, the model is told how many turns were taken.",
  isListed: showsExchanges,
  gather() {
    const windows = new Windows("turns that nodes take", true);
    return {
      add({ round, observed }) {
        const { taken, passed } = observed.tally.turns;
        windows.add(round, { observed: taken, expected: taken + passed, of: taken + passed });
      },
      findings: (confidence) => ({
        gaps: windows.whole(confidence),
        parts: windows.parts(confidence),
        more: "either",
      }),
    };
  },
};
