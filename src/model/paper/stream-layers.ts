import type { RandomStream } from "../../base/random.js";
import { ratio, sum } from "../../base/totals.js";
import type { AgeSums } from "../../collector/stream.js";
import type { StreamSettings } from "../../collector/tracers.js";
import { Layers, LAYERS_PER_WORD, type Contacts } from "../layers.js";
import { StreamRuns } from "../stream-runs.js";
import type { Loss, PairTransitions } from "../table.js";
import { gossipAll } from "./spread-runs.js";

/** The paper's model of the stream's tracers. */
export class StreamLayers {
  readonly runs: StreamRuns;
  /** The chance that a tracer's holder meets a partner that holds it too, in the latest round. */
  pInx = 0;
  private readonly words: Layers[];
  /** All its runs share their partners, as the tracers of a trial do. They seldom meet, and a draw costs more than the rest. */
  private readonly shared: Required<Contacts>;

  constructor(
    settings: StreamSettings,
    perRound: number,
    private readonly contacts: Contacts,
    private readonly random: RandomStream,
  ) {
    const length = Math.ceil((perRound * settings.lifetime) / LAYERS_PER_WORD);
    this.shared = { ...contacts, partners: new Int32Array(contacts.topology.nodes) };
    this.words = Array.from({ length }, () => new Layers(this.shared, random, { countsPairs: true }));
    this.runs = new StreamRuns(settings, perRound, this.words);
  }

  beginRound(): void {
    this.runs.beginRound(() => this.random.below(this.contacts.topology.nodes));
  }

  gossip(transitions: PairTransitions, loss: Loss): AgeSums | null {
    const { words, shared, random } = this;
    const { topology, order } = this.contacts;
    shared.order = order;
    for (let turn = 0; turn < order.length; turn++)
      shared.partners[turn] = topology.randomNeighbour(order[turn], random);
    gossipAll(words, transitions, loss);
    this.pInx =
      ratio(sum(words.map(({ pairs }) => pairs.shared)), sum(words.map(({ pairs }) => pairs.held))) ?? 0;
    return this.runs.endRound(words.map((word) => word.replication()));
  }
}
