import { ExchangePost } from "#src/workloads/caches/nodes/exchange-post.js";
import { receiverOf, senderOf } from "#src/workloads/caches/nodes/exchange.js";

/**
 * Lists each datagram of cache gossip with the time at which it was posted, and that at which it came out of the
 * receiver's socket. For serial tests, since it watches every transport of the process.
 */
export function watchDatagrams(t) {
  const { post, accept } = ExchangePost.prototype;
  t.teardown(() => Object.assign(ExchangePost.prototype, { post, accept }));
  const datagrams = [];
  const open = new Map();
  ExchangePost.prototype.post = function (kind, exchange, message) {
    const [from, to] = [senderOf(kind, exchange), receiverOf(kind, exchange)];
    const datagram = { from, to, sentMs: this.hooks.nowMs(), arrivedMs: null };
    if (exchange.round >= 0) datagrams.push(datagram);
    open.set(`${kind} ${from} ${to} ${exchange.round}`, datagram);
    post.call(this, kind, exchange, message);
  };
  ExchangePost.prototype.accept = function (node, header, bytes) {
    const { kind, sender, round } = header;
    const arrival = { arrivedMs: this.hooks.nowMs(), udpPayload: bytes - 28 };
    Object.assign(open.get(`${kind} ${sender} ${node} ${round}`), arrival);
    accept.call(this, node, header, bytes);
  };
  return datagrams;
}
