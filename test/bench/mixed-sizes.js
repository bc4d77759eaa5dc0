import { readdirSync } from "node:fs";
import { RandomStream, streamKey } from "#src/base/random.js";

const NODES = [8, 10, 12, 16, 25, 36, 64, 100, 225, 400, 900, 2500];
const OF_NEWS = ["shuffle", "shuffle", "shuffle", "newscast", "newscast-push", "newscast-pull"];
const OF_NODES = ["cyclon", "cyclon", "cyclon-aged", "newscast-timestamped"];
const TOPOLOGIES = ["clique", "clique", "ring", "grid", "random", "small-world", "scale-free"];

/** A correct protocol under plain loss, with its sizes, graph and loss drawn from the seed. */
export function sizedScenario(seed, sizes = NODES) {
  const random = new RandomStream(streamKey(seed, 0, "mixed sizes"));
  const pick = (...choices) => choices[random.below(choices.length)];
  const [protocol, topology, drawn] = [pick(...OF_NEWS, ...OF_NODES), pick(...TOPOLOGIES), pick(...sizes)];
  const nodes = topology === "grid" ? Math.round(Math.sqrt(drawn)) ** 2 : drawn;
  const isNews = OF_NEWS.includes(protocol);
  const cacheSize = isNews ? pick(3, 5, 8, 10, 20, 50, 100) : Math.min(nodes >> 1, pick(3, 5, 8, 20, 30));
  const [key, loss] = [pick("loss", "loss", "replyLoss"), pick(0, 0, "5%", "20%", "35%", "50%")];
  return {
    ...{ protocol, topology, nodes, cacheSize, seed },
    exchangeSize: Math.ceil(cacheSize * pick(0.25, 0.5, 0.5, 0.75, 1)),
    ...(isNews && {
      items: cacheSize * pick(2, 5, 5, Math.min(20, nodes >> 1)),
      tracerStream: pick("auto", false),
    }),
    rounds: nodes > 400 ? 80 : pick(100, 200),
    trials: nodes > 100 ? 1 : pick(1, 1, 4),
    timeline: [{ round: pick(0, 0, 40), [key]: loss }],
  };
}

const CORRECT_SHUFFLES = [
  "configs/protocols/shuffle.js",
  "configs/protocols/message-shuffle.js",
  ...readdirSync("test/verdict/shuffles")
    .filter((name) => name.startsWith("correct"))
    .map((name) => `test/verdict/shuffles/${name}`),
];

/** The same on up to 100 nodes, against the reference. Shuffle is one of the correct modules, and a quarter have a delay. */
export function referenceScenario(seed) {
  const random = new RandomStream(streamKey(seed, 0, "mixed references"));
  const pick = (...choices) => choices[random.below(choices.length)];
  const scenario = sizedScenario(seed, NODES.slice(0, 8));
  const isModule = scenario.protocol === "shuffle";
  return {
    ...scenario,
    protocol: isModule ? pick(...CORRECT_SHUFFLES) : scenario.protocol,
    model: isModule ? { protocol: "shuffle" } : { kind: "reference" },
    faults: pick({}, {}, {}, { delay: pick("5ms", "20ms", "30ms") }),
    rounds: 80,
    trials: pick(1, 1, 1, 4, 4, "auto"),
  };
}
