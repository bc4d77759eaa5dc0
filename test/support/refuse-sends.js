import { Socket } from "node:dgram";

// Imported by a module, it makes the system refuse every fifth datagram of that thread.
let sends = 0;
const { send } = Socket.prototype;
Socket.prototype.send = function (...given) {
  if (++sends % 5 !== 0) return send.apply(this, given);
  process.nextTick(given.at(-1), Object.assign(new Error("send EMSGSIZE"), { code: "EMSGSIZE" }));
};
