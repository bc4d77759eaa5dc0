import { RandomStream, streamKey } from "#src/base/random.js";

const NODES = [8, 10, 12, 16, 25, 36, 64, 100, 225, 400, 900, 2500];
const OF_NEWS = ["shuffle", "shuffle", "shuffle", "newscast", "newscast-push", "newscast-pull"];
const OF_NODES = ["cyclon", "cyclon", "cyclon-aged", "newscast-timestamped"];
const TOPOLOGIES = ["clique", "clique", "ring", "grid", "random", "small-world", "scale-free"];

/** A correct protocol under plain loss, with its sizes, graph and loss drawn from the seed. */
export function sizedScenario(seed) {
  const random = new RandomStream(streamKey(seed, 0, "mixed sizes"));
  const pick = (...choices) => choices[random.below(choices.length)];
  const [protocol, topology, drawn] = [pick(...OF_NEWS, ...OF_NODES), pick(...TOPOLOGIES), pick(...NODES)];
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
