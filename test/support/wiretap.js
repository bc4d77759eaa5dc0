import { Transport } from "#src/engines/transport.js";
import { receiverOf, senderOf } from "#src/node/exchange.js";

/**
 * Lists each datagram of cache gossip with the time at which it was posted, and that at which it came out of the
 * receiver's socket. For serial tests, since it watches every transport of the process.
 */
export function watchDatagrams(t) {
  const { post, receive } = Transport.prototype;
  t.teardown(() => Object.assign(Transport.prototype, { post, receive }));
  const datagrams = [];
  const open = new Map();
  Transport.prototype.post = function (kind, exchange, message) {
    const [from, to] = [senderOf(kind, exchange), receiverOf(kind, exchange)];
    const datagram = { from, to, sentMs: this.hooks.nowMs(), arrivedMs: null };
    if (exchange.round >= 0) datagrams.push(datagram);
    open.set(`${kind} ${from} ${to} ${exchange.round}`, datagram);
    post.call(this, kind, exchange, message);
  };
  Transport.prototype.receive = function (node, bytes, origin) {
    const { kind, sender, round } = this.wire.decode(bytes, this.incoming);
    const arrival = { arrivedMs: this.hooks.nowMs(), udpPayload: bytes.length };
    Object.assign(open.get(`${kind} ${sender} ${node} ${round}`), arrival);
    receive.call(this, node, bytes, origin);
  };
  return datagrams;
}
