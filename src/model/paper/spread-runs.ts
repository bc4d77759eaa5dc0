import type { RandomStream } from "../../base/random.js";
import { Layers, LAYERS_PER_WORD, type Contacts } from "../layers.js";
import { mixture, underLoss, type Loss, type PairTransitions, type Table } from "../table.js";

/** Replication and coverage of each run. */
export interface RunCounts {
  readonly replication: ArrayLike<number>;
  readonly coverage: ArrayLike<number>;
}

/** The table for a link's holder, which now and then contacts the link's publisher and not a third node. */
function withPublisher(transitions: PairTransitions, loss: Loss): Table {
  const table = underLoss(transitions, loss);
  if (transitions.publisher === undefined) return table;
  const { contacted, givenUp } = transitions.publisher;
  const answered = (1 - loss.request) * (1 - loss.reply);
  const lost = answered * givenUp.answered + (1 - answered) * givenUp.unanswered;
  const contactsPublisher = [table[0b00], table[0b01], [lost, 0, 1 - lost, 0], [0, lost, 0, 1 - lost]];
  return mixture([
    [1 - contacted, table],
    [contacted, contactsPublisher],
  ]);
}

/** One round of all of `words`. */
export function gossipAll(words: readonly Layers[], transitions: PairTransitions, loss: Loss): void {
  const table = withPublisher(transitions, loss);
  const published = (1 - loss.request) * (transitions.publisher?.accepted ?? 0);
  for (const word of words) word.gossip(table, published);
}

/** Many runs of the one-bit model, each following one new item from one node. */
export class SpreadRuns {
  private readonly words: Layers[];

  /** `origin` gives each run's first holder or, with `published`, its publisher. */
  constructor(
    private readonly runs: number,
    contacts: Contacts,
    random: RandomStream,
    origin: () => number,
    published: boolean,
  ) {
    this.words = Array.from(
      { length: Math.ceil(runs / LAYERS_PER_WORD) },
      () => new Layers(contacts, random),
    );
    for (let run = 0; run < runs; run++) {
      const word = this.words[Math.floor(run / LAYERS_PER_WORD)];
      if (published) word.appointPublisher(origin(), run % LAYERS_PER_WORD);
      else word.give(origin(), run % LAYERS_PER_WORD);
    }
  }

  gossip(transitions: PairTransitions, loss: Loss): void {
    gossipAll(this.words, transitions, loss);
  }

  counts(): RunCounts {
    const replication = new Int32Array(this.words.length * LAYERS_PER_WORD);
    const coverage = new Int32Array(replication.length);
    this.words.forEach((word, index) => {
      replication.set(word.replication(), index * LAYERS_PER_WORD);
      coverage.set(word.coverage, index * LAYERS_PER_WORD);
    });
    return { replication: replication.subarray(0, this.runs), coverage: coverage.subarray(0, this.runs) };
  }
}
