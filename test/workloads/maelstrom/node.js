// A node for Maelstrom's broadcast workload. Its first argument says how it behaves, and its second is a folder for process ids.
import { spawn } from "node:child_process";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

const [, , kind, folder] = process.argv;
const values = new Set();
const unconfirmed = new Map();
let [me, neighbours, count] = [null, [], 0];
let reads = 0;

const send = (dest, body) => console.log(JSON.stringify({ src: me, dest, body }));
const repeat = (step) => setInterval(step, 1);

const AT_TOPOLOGY = {
  retries: () => setInterval(() => unconfirmed.forEach((again) => again()), 200),
  exits: () => (console.error("out of ideas"), process.exit(3)),
  chatters: () => console.log("hello, world"),
  floods: () => repeat(() => Array.from({ length: 500 }, () => send("c999", { type: "noise" }))),
  "never ends a line": () => repeat(() => process.stdout.write("x".repeat(50_000))),
  "wants a service": () => send("seq-kv", { type: "read" }),
  logs: () => process.stderr.write(`${"x".repeat(3e6)}\nlast words\n`),
  spins: () => setImmediate(AT_TOPOLOGY.spins),
  clings() {
    const helper = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], { stdio: "ignore" });
    for (const pid of [process.pid, helper.pid]) writeFileSync(`${folder}/${pid}`, me);
    process.on("SIGTERM", () => undefined);
    setInterval(() => undefined, 1000);
  },
};

function spread(message, source) {
  if (values.has(message)) return;
  values.add(message);
  for (const neighbour of neighbours.filter((each) => each !== source)) {
    const body = { type: "broadcast", message, msg_id: ++count };
    unconfirmed.set(body.msg_id, () => send(neighbour, body));
    send(neighbour, body);
  }
}

createInterface({ input: process.stdin }).on("line", (line) => {
  const { src, body } = JSON.parse(line);
  if (kind === "panics") (console.error(`no peers file${"\n\tat frame".repeat(900)}`), process.exit(2));
  if (kind === "writes no line end") return void process.stdout.write(line);
  if (kind === "refuses" && body.message > 0) return send(src, { type: "error", in_reply_to: body.msg_id });
  if (kind === "fails early reads" && body.type === "read" && ++reads < 3)
    return send(src, { type: "error", in_reply_to: body.msg_id });
  if (kind === "is silent" || (kind === "ignores broadcasts" && body.type === "broadcast")) return;
  if (body.type === "broadcast_ok") return void unconfirmed.delete(body.in_reply_to);
  if (body.type === "init") me = body.node_id;
  if (body.type === "topology") neighbours = body.topology[me];
  if (kind === "shares a file") {
    appendFileSync(`${folder}/values`, body.type === "broadcast" ? `${body.message}\n` : "");
    for (const value of readFileSync(`${folder}/values`, "utf8").match(/\d+/g) ?? [])
      values.add(Number(value));
  }
  if (body.type === "broadcast") spread(body.message, src);
  const messages = kind === "guesses" ? [...Array(1000).keys()] : [...values];
  send(src, { type: `${body.type}_ok`, in_reply_to: body.msg_id, ...(body.type === "read" && { messages }) });
  if (body.type === "topology") AT_TOPOLOGY[kind]?.();
});
