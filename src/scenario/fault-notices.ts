import { sum } from "../base/totals.js";
import { msOf } from "../base/units.js";
import { clipped, counted, grouped, listed } from "../base/words.js";
import { channelOf, type Faults, type LinkRule } from "../faults/changes.js";
import { FAULTS, keysInUse, type Channel } from "../faults/list.js";
import type { NodeSet } from "../faults/node-set.js";
import { rate } from "../faults/rate.js";
import type { Experiment } from "./scenario.js";

type Network = Pick<Experiment, "topology" | "linkTable" | "names" | "keepsToLinks" | "timeout" | "traffic">;

/** Beyond this many kinds of node, the pairs of a clique are too many to go through. */
const MOST_KINDS = 1000;
const LONGEST_LIST = 40;

/** Calls `meet` with pairs of nodes that stand for all contacts. `kindOf` is equal for nodes that all rules treat alike. */
function forEachContact(
  { topology, linkTable, keepsToLinks }: Network,
  kindOf: Int32Array,
  meet: (initiator: number, peer: number) => void,
): void {
  const reachesAll = topology.isClique || !keepsToLinks;
  const isOnePlace = reachesAll && linkTable === null;
  // The first and the last of each kind stand for the nodes of a place.
  const standIns = Array.from({ length: isOnePlace ? 1 : topology.sites.nodes }, (_, site) => {
    const length = isOnePlace ? topology.nodes : topology.nodesAt(site);
    const nodes = Array.from({ length }, (_, index) => topology.firstAt(site) + index);
    const lastOfKinds = (order: number[]): number[] => [
      ...new Map(order.map((node) => [kindOf[node], node])).values(),
    ];
    return length === 1 ? nodes : [...new Set([...lastOfKinds(nodes), ...lastOfKinds(nodes.toReversed())])];
  });
  const meetAll = (own: number[], others: number[]): void => {
    for (const a of own) for (const b of others) if (a !== b) meet(a, b);
  };
  standIns.forEach((own, site) => {
    if (reachesAll) return standIns.forEach((others) => meetAll(own, others));
    meetAll(own, own);
    for (let index = 0; index < topology.sites.degree(site); index++)
      meetAll(own, standIns[topology.sites.neighbour(site, index)]);
  });
}

function idleDelaysOf(channel: Channel, { traffic }: Network): number[] {
  const ranges = FAULTS.map(({ clock }) => clock?.idleDelaysMs(channel, traffic) ?? [0, 0]);
  return [0, 1].map((end) => sum(ranges.map((range) => range[end])));
}

/** What some link rules and the topology file come to, on the links that are there. */
interface LinkEffects {
  /** The rules that no datagram meets. */
  readonly unmet: number[];
  /** The least round trip on the fastest link, and on the slowest. */
  readonly fastestMs: number;
  readonly slowestMs: number;
  /** The longest round trip that jitter makes of any. */
  readonly longestMs: number;
}

function effectsOf(network: Network, rules: readonly LinkRule[]): LinkEffects {
  const { topology, names, linkTable } = network;
  const none = { unmet: [], fastestMs: 0, slowestMs: 0, longestMs: 0 };
  if (rules.length === 0 && (linkTable === null || network.timeout === null)) return none;
  const sides = rules.map(({ from, to }) => [names.members(from), names.members(to)]);
  const kinds = new Map<string, number>();
  /** By kind: the rules that may cover what its nodes send. */
  const candidates: number[][] = [];
  const kindOf = new Int32Array(topology.nodes).map((_, node) => {
    const key = sides.map(([from, to]) => 2 * from[node] + to[node]).join("");
    const kind = kinds.get(key) ?? kinds.size;
    kinds.set(key, kind);
    candidates[kind] ??= sides.flatMap(([from, to], rule) =>
      from[node] || (rules[rule].both && to[node]) ? rule : [],
    );
    return kind;
  });
  if (kinds.size > MOST_KINDS) return none;

  const delaysMs = rules.map((rule) => idleDelaysOf(channelOf(rule), network));
  const isMet = rules.map(() => false);
  /** By pair of kinds: the least and the most that the rules hold a datagram. */
  const [leastMs, mostMs] = [0, 1].map(() => new Float64Array(kinds.size ** 2).fill(NaN));
  const wayOf = (a: number, b: number): number => {
    const way = kindOf[a] * kinds.size + kindOf[b];
    if (leastMs[way] >= 0) return way;
    leastMs[way] = mostMs[way] = 0;
    for (const rule of candidates[kindOf[a]]) {
      const [from, to] = sides[rule];
      if (!(from[a] & to[b] || (rules[rule].both && from[b] & to[a]))) continue;
      isMet[rule] = true;
      leastMs[way] += delaysMs[rule][0];
      mostMs[way] += delaysMs[rule][1];
    }
    return way;
  };
  let [fastestMs, slowestMs, longestMs] = [Infinity, 0, 0];
  forEachContact(network, kindOf, (a, b) => {
    const [there, back, ofFileMs] = [wayOf(a, b), wayOf(b, a), linkTable?.roundTripMs(a, b) ?? 0];
    fastestMs = Math.min(fastestMs, ofFileMs + leastMs[there] + leastMs[back]);
    slowestMs = Math.max(slowestMs, ofFileMs + leastMs[there] + leastMs[back]);
    longestMs = Math.max(longestMs, ofFileMs + mostMs[there] + mostMs[back]);
  });
  return { unmet: isMet.flatMap((met, rule) => (met ? [] : rule)), fastestMs, slowestMs, longestMs };
}

/** Adds up all that holds a request and its reply: the faults, the link rules and the topology file. */
function lateNotices(network: Network, faults: Faults, links: LinkEffects): string[] {
  const { timeout, linkTable } = network;
  const [leastMs, mostMs] = idleDelaysOf(faults, network).map((oneWayMs) => 2 * oneWayMs);
  if (timeout === null || mostMs + links.longestMs < msOf(timeout)) return [];
  const holdingKeys = (channel: Channel): string[] =>
    FAULTS.flatMap((fault) => (fault.clock === null ? [] : keysInUse(fault, channel))).filter((key) =>
      ["rate", "delay", "jitter"].includes(key),
    );
  const keys = [
    ...holdingKeys(faults),
    ...(faults.links.some((rule) => holdingKeys(channelOf(rule)).length > 0) ? ["links"] : []),
    ...((linkTable?.longestDelayMs ?? 0) > 0 ? ["topology.delay"] : []),
  ];
  const reaches = `at least the timeout (${timeout})`;
  const finding =
    leastMs + links.fastestMs >= msOf(timeout)
      ? `a round trip takes ${reaches}, so every reply will be late`
      : leastMs + links.slowestMs >= msOf(timeout)
        ? `on some links a round trip takes ${reaches}, so their replies will be late`
        : `a round trip can take ${reaches}, so some replies will be late`;
  return [`${listed(keys)}: ${finding}, and discarded. To avoid that, raise period or timeout.`];
}

/** A rate towards some of the nodes reads like one link that their senders share. */
function sharedRateNotices({ names, topology }: Network, rule: LinkRule, index: number): string[] {
  const channel = channelOf(rule);
  if (!rate.isOn(channel)) return [];
  const sendersTo = (sources: NodeSet, targets: NodeSet): number => {
    const receivers = names.resolve(targets);
    if (receivers.length === topology.nodes) return 0;
    return names.resolve(sources).filter((node) => receivers.length > 1 || node !== receivers[0]).length;
  };
  const senders = Math.max(sendersTo(rule.from, rule.to), rule.both ? sendersTo(rule.to, rule.from) : 0);
  if (senders < 2) return [];
  const each = rate.keys.rate.words(channel.rate);
  const total = rate.keys.rate.words(`${senders * parseFloat(channel.rate)}bit`);
  return [
    `links[${index}].rate: each of the ${grouped(senders)} senders has ${each} to itself, so up to ${total} can arrive. A rate limits uplinks, and no link is shared. To bound the total, divide the rate among the senders.`,
  ];
}

/** A list of groups reads like one side for each. */
function listedSidesNotices({ names, topology }: Network, partition: NodeSet): string[] {
  const entries = names.listEntries(partition);
  if (entries.length < 2 || entries.every((entry) => names.resolve([entry]).length === 1)) return [];
  const size = names.resolve(partition).length;
  const list = clipped(entries.join(", "), LONGEST_LIST);
  return [
    `partition: [${list}] makes two sides: these ${counted(size, "node")} together, and the other ${grouped(topology.nodes - size)}. ` +
      `For a side for each group, give each its own partition in the same round: partition: ${entries[0]}, then partition: ${entries[1]}${entries.length > 2 ? ", and so on" : ""}.`,
  ];
}

/** Faults that are allowed, but do less or more than a reader would think. */
export function faultNotices(network: Network, stages: readonly Faults[]): string[] {
  // Stages share their rules until a change sets new ones.
  const effects = new Map(
    [...new Set(stages.map(({ links }) => links))].map((rules) => [rules, effectsOf(network, rules)]),
  );
  const channels = [...stages, ...[...effects.keys()].flat().map(channelOf)];
  const ofFaults = FAULTS.flatMap((fault) => channels.flatMap((channel) => fault.notice?.(channel) ?? []));
  const ofRules = [...effects.values()]
    .flatMap(({ unmet }) => unmet)
    .map(
      (rule) =>
        `links[${rule}]: the rule covers no link of the topology, so it does nothing. Name nodes that are neighbours.`,
    );
  const ofDelays = [...effects].flatMap(([rules, links]) =>
    stages.flatMap((faults) => (faults.links === rules ? lateNotices(network, faults, links) : [])),
  );
  const ofRates = [...effects.keys()].flatMap((rules) =>
    rules.flatMap((rule, index) => sharedRateNotices(network, rule, index)),
  );
  const ofSides = [...new Set(stages.flatMap(({ partitions }) => partitions))].flatMap((partition) =>
    listedSidesNotices(network, partition),
  );
  return [...new Set([...ofFaults, ...ofRules, ...ofDelays, ...ofRates, ...ofSides])];
}
