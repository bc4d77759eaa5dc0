// What a page must explain to a reader who knows neither the paper nor the manual.
import { section } from "./elements.js";
import { html, type Content, type Markup } from "./charts/markup.js";

export const PAPER = html`Bakhshi, Gavidia, Fokkink and van Steen,
  <a href="https://doi.org/10.1109/QEST.2011.39">A Modeling Framework for Gossip-based Information Spread</a>,
  QEST 2011 (<a href="https://arxiv.org/abs/1105.5986">arXiv:1105.5986</a>)`;

const TERMS: [term: string, isUsedIn: RegExp, meaning: string][] = [
  [
    "Verdict",
    /agrees|inconclusive/,
    "A check agrees if the run is shown to be within a tolerance of what was predicted or expected, disagrees if it is shown to be beyond it, and is inconclusive if the data allow both.",
  ],
  ["Round", /round/i, "One period, in which each node takes one turn."],
  ["Trial", /trial/i, "One repeat of the scenario, with random choices of its own."],
  [
    "n, c, s",
    /\b[ncs] = \d|cacheSize/,
    "The distinct items in the network (items), the items that a node's cache holds (cacheSize), and the items in one message (exchangeSize).",
  ],
  [
    "Exchange",
    /exchanges?\b/i,
    "A request from the initiator, the node whose turn it is, and the reply of the contacted node. Two overlap if a node serves a request while it waits for a reply.",
  ],
  [
    "Tracer",
    /tracer/i,
    "A new item or message that starts at one node, and is followed as it spreads. A stream bears a few in every round, and retires each at a fixed age.",
  ],
  ["Replication", /replication/i, "The number of nodes that hold a tracer now."],
  ["Coverage", /coverage/i, "The number of nodes that have had a tracer so far."],
  ["Extinction", /extinction/i, "The share of the tracers that have no copy left."],
  ["Residue", /residue/i, "The share of the nodes that a tracer never reached."],
  ["Reliability", /reliability/i, "The share of the nodes running at the end that have a tracer."],
  ["Turnover", /turnover/i, "How much an item's number of copies changes in a round, squared."],
  ["Reach", /\bReach\b/, "The nodes that an item newly gets to in a round."],
  [
    "00, 01, 10, 11",
    /P\(1[01]\)|[01]{2} → [01]{2}/,
    "Who holds an item. The first digit is the initiator and the second the contacted node, so 10 is the initiator alone. P(10) is the chance of that state, and 10 → 11 an exchange after which both hold it.",
  ],
  ["P_select", /P_select/, "The chance that an item of a cache is put in a message."],
  ["P_inx", /P_inx/, "The chance that the contacted node holds an item that the initiator holds."],
  ["P_drop", /P_drop/, "The chance that an item which may be overwritten in an exchange is overwritten."],
  [
    "The paper's model",
    /paper&#39;s model|Paper&#39;s model/,
    "It follows one item by the chances of what an exchange does to it, and takes each exchange as one step.",
  ],
  [
    "The stepwise model",
    /stepwise/i,
    "gossiplab's extension of the paper's model. It takes an exchange in three steps, and is told all the faults.",
  ],
  ["SD", /\bSD\b/, "Standard deviation."],
  ["Ledger", /Ledger/, "The account of every UDP datagram that was sent, by what became of it."],
];

/** The terms that `body` uses, and where they come from. */
export function termsSection(body: Content): Markup {
  // The listing of a scenario has keys for things that the run did not use.
  const text = html`${body}`.text.replace(/<pre>.*?<\/pre>|<[^>]*>/gs, " ");
  const entries = TERMS.filter(([, isUsedIn]) => isUsedIn.test(text)).map(
    ([term, , meaning]) =>
      html`<dt>${term}</dt>
        <dd>${meaning}</dd>`,
  );
  return section(
    "Terms",
    html`<dl id="terms">${entries}</dl>
      <p class="note">
        gossiplab runs gossip protocols under injected faults. Its model of gossip between caches is that of
        ${PAPER}.
      </p>`,
  );
}
