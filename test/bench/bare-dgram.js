import { createSocket } from "node:dgram";
import { once } from "node:events";
import { RandomStream } from "#src/base/random.js";

const BYTES = 116;
const IN_FLIGHT = 64;
const HOST = "127.0.0.1";
const [REQUEST, REPLY] = [0, 1].map((kind) => Buffer.alloc(BYTES, kind));

/** The baseline: requests and replies between plain sockets, with no protocol. Gives exchanges a second. */
export async function bareDgram(nodes, exchanges) {
  const sockets = [];
  for (let node = 0; node < nodes; node++) {
    const socket = createSocket({
      type: "udp4",
      lookup: (address, _options, done) => done(null, address, 4),
    });
    const listening = once(socket, "listening");
    socket.bind(0, HOST);
    await listening;
    sockets.push(socket);
  }
  const ports = sockets.map((socket) => socket.address().port);
  const random = new RandomStream();
  let [started, completed] = [0, 0];
  const begin = () => sockets[started++ % nodes].send(REQUEST, ports[random.below(nodes)], HOST);

  const startMs = performance.now();
  await new Promise((resolve) => {
    for (const socket of sockets)
      socket.on("message", (bytes, origin) => {
        if (bytes[0] === REQUEST[0]) socket.send(REPLY, origin.port, HOST);
        else if (++completed === exchanges) resolve();
        else if (started < exchanges) begin();
      });

    for (let flight = 0; flight < IN_FLIGHT; flight++) begin();
  });
  const seconds = (performance.now() - startMs) / 1000;
  for (const socket of sockets) socket.close();
  return exchanges / seconds;
}
