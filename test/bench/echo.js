// A program that keeps some requests to the next node in flight, and answers those of others, as bare-dgram.js does.
import { createSocket } from "node:dgram";

const [PORT, BYTES, IN_FLIGHT] = [4000, 116, 32];
const [REQUEST, REPLY] = [0, 1].map((kind) => Buffer.alloc(BYTES, kind));
const [peer] = JSON.parse(process.env.GOSSIPLAB_NODE).neighbours;

const socket = createSocket({ type: "udp4", lookup: (address, _options, done) => done(null, address, 4) });
socket.on("message", (bytes) => socket.send(bytes[0] === REQUEST[0] ? REPLY : REQUEST, PORT, peer));
socket.bind(PORT, "0.0.0.0", () => console.log("ready"));
process.stdin.once("data", () => {
  for (let flight = 0; flight < IN_FLIGHT; flight++) socket.send(REQUEST, PORT, peer);
});
