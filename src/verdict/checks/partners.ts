import { RANDOM_CONTACTS, RELATIVE, showsExchanges, type CheckDefinition } from "../check.js";
import { confidenceToDisagree, gapAround, type PlacedGap } from "../comparison.js";
import { Windows } from "../windows.js";

/** How often a node picks a recent partner again. Any favourite among its neighbours raises that, and a rota lowers it. */
export const partners: CheckDefinition = {
  title: "Partners",
  subject: "whom nodes gossip with",
  unit: RELATIVE,
  tolerance: {
    default: 0.15,
    description: "For how often a partner comes again, as a share of the model's.",
  },
  exactRule: RANDOM_CONTACTS,
  notApplicable: ({ protocol }) =>
    protocol.peers === "cache" && "Partners come from the cache, which the model does not keep.",
  isListed: showsExchanges,
  gather() {
    const windows = new Windows("repeats of a recent partner in a round");
    const rounds = { all: 0, withStrangers: 0 };
    let allExpected = 0;
    return {
      add({ round, observed }) {
        const { taken, repeats, expectedRepeats: expected, strangers } = observed.tally.turns;
        windows.add(round, { observed: repeats, expected, of: expected, variance: expected });
        allExpected += expected;
        rounds.all += Number(taken > 0);
        rounds.withStrangers += Number(strangers > 0);
      },
      findings(confidence) {
        // A few contacts outside the topology carry an item far, so this gap is the share of rounds that have any.
        const observed = rounds.withStrangers / rounds.all;
        const figure = {
          title: "rounds with a contact outside the topology",
          observed,
          predicted: 0,
          isShare: true,
        };
        const outside = gapAround(observed, 0, "not a neighbour", figure);
        const repeated = (level: number): PlacedGap[] => windows.whole(level, 1 / Math.sqrt(allExpected));
        return {
          gaps: [...repeated(confidence), ...(rounds.withStrangers > 0 ? [outside] : [])],
          parts: [...windows.parts(confidence), ...repeated(confidenceToDisagree(confidence))],
          more: "either",
        };
      },
    };
  },
};
