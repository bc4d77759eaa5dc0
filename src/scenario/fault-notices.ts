import { sum } from "../base/totals.js";
import { msOf, type Duration } from "../base/units.js";
import { counted, grouped } from "../base/words.js";
import { channelOf, channelsOf, type Faults, type LinkRule } from "../faults/changes.js";
import { FAULTS } from "../faults/list.js";
import type { Experiment } from "./scenario.js";

type Network = Pick<Experiment, "topology" | "linkTable" | "names" | "keepsToLinks" | "timeout">;

const timeoutMsOf = (timeout: Duration | null): number => (timeout === null ? Infinity : msOf(timeout));

/** Beyond this many kinds of node, the pairs of a clique are too many to go through. */
const MOST_KINDS = 1000;

/**
 * Calls `visit` with the rules that a request meets and those that its reply does, for each kind of contact.
 * Nodes that all rules treat alike are of one kind. False if there are too many to tell.
 */
function forEachContact(
  { topology, names, keepsToLinks }: Network,
  rules: readonly LinkRule[],
  visit: (onRequest: number[], onReply: number[]) => void,
): boolean {
  const sides = rules.map(({ from, to }) => [names.members(from), names.members(to)]);
  const numbers = new Map<string, number>();
  const kinds: number[][] = [];
  const kindOf = new Int32Array(topology.nodes).map((_, node) => {
    const key = sides.map(([from, to]) => 2 * from[node] + to[node]).join("");
    const kind = numbers.get(key) ?? kinds.push([]) - 1;
    numbers.set(key, kind);
    if (kinds[kind].length < 2) kinds[kind].push(node);
    return kind;
  });
  if (kinds.length > MOST_KINDS) return false;

  const covering = (a: number, b: number): number[] =>
    sides.flatMap(([from, to], rule) =>
      from[a] & to[b] || (rules[rule].both && from[b] & to[a]) ? rule : [],
    );
  const isSeen = new Uint8Array(kinds.length ** 2);
  const meet = (a: number, b: number): void => {
    const pair = kindOf[a] * kinds.length + kindOf[b];
    if (a === b || isSeen[pair] === 1) return;
    isSeen[pair] = 1;
    visit(covering(a, b), covering(b, a));
  };
  if (topology.isClique || !keepsToLinks)
    for (const [a] of kinds) for (const others of kinds) for (const b of others) meet(a, b);
  else {
    const { sites } = topology;
    // The first and the last of each kind stand for a site's nodes.
    const standIns = Array.from({ length: sites.nodes }, (_, site) => {
      const nodes = Array.from(
        { length: topology.nodesAt(site) },
        (_, index) => topology.firstAt(site) + index,
      );
      const lastOfKinds = (order: number[]): number[] => [
        ...new Map(order.map((node) => [kindOf[node], node])).values(),
      ];
      return nodes.length === 1 ? nodes : [...lastOfKinds(nodes), ...lastOfKinds(nodes.toReversed())];
    });
    standIns.forEach((own, site) => {
      for (let index = -1; index < sites.degree(site); index++)
        for (const b of index < 0 ? own : standIns[sites.neighbour(site, index)])
          for (const a of own) meet(a, b);
    });
  }
  return true;
}

/** What link rules and delays come to on the links that are there. */
function linkNotices(network: Network, { links, delay }: Faults): string[] {
  const { timeout } = network;
  const delaysMs = links.map((rule) => msOf(channelOf(rule).delay));
  const isMet = links.map(() => false);
  const late = { somewhere: false, everywhere: true };
  const visit = (onRequest: number[], onReply: number[]): void => {
    const rules = [...onRequest, ...onReply];
    for (const rule of rules) isMet[rule] = true;
    const isLate = 2 * msOf(delay) + sum(rules.map((rule) => delaysMs[rule])) >= timeoutMsOf(timeout);
    late.somewhere ||= isLate;
    late.everywhere &&= isLate;
  };
  const isKnown = links.length > 0 && forEachContact(network, links, visit);
  if (!isKnown) visit([], []);
  const unmet = isKnown ? isMet.flatMap((met, rule) => (met ? [] : rule)) : [];
  const where = late.everywhere ? "" : "on some links, ";
  const stacked = 2 * msOf(delay) < timeoutMsOf(timeout) ? " with the link rules' delays" : "";
  const notices = unmet.map(
    (rule) =>
      `links[${rule}]: the rule covers no link of the topology, so it does nothing. Name nodes that are neighbours.`,
  );
  const ofDelay = `delay: ${where}a round trip${stacked} takes at least the timeout (${timeout}), so replies come late and are discarded. To avoid that, raise period or timeout.`;
  return late.somewhere ? [...notices, ofDelay] : notices;
}

/** The links of a topology file on which no reply can be in time. */
function slowLinkNotices({ linkTable, timeout }: Network, { delay }: Faults): string[] {
  if (linkTable === null || 2 * msOf(delay) >= timeoutMsOf(timeout)) return [];
  let [slow, all, longestMs] = [0, 0, 0];
  for (const ownMs of linkTable.roundTripsMs()) {
    all++;
    slow += Number(ownMs + 2 * msOf(delay) >= timeoutMsOf(timeout));
    longestMs = Math.max(longestMs, ownMs + 2 * msOf(delay));
  }
  if (slow === 0) return [];
  return [
    `topology.delay: between ${grouped(slow)} of ${counted(all, "pair")} of sites a round trip takes at least the timeout (${timeout}), so replies come late and are discarded. ` +
      `The longest takes ${Math.ceil(longestMs)}ms. To avoid that, raise period or timeout.`,
  ];
}

/** Faults that are allowed, but do less or more than a reader would think. */
export function faultNotices(network: Network, stages: readonly Faults[]): string[] {
  const channels = stages.flatMap(channelsOf);
  const distinct = new Map(stages.map((faults) => [JSON.stringify([faults.links, faults.delay]), faults]));
  const ofFaults = FAULTS.flatMap((fault) => channels.flatMap((channel) => fault.notice?.(channel) ?? []));
  const ofLinks = [...distinct.values()].flatMap((faults) =>
    [linkNotices(network, faults), slowLinkNotices(network, faults)].flat(),
  );
  return [...new Set([...ofFaults, ...ofLinks])];
}
