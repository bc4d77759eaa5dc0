import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import test from "ava";
import { serve } from "./served.js";

const chunked = (...chunks) =>
  `Transfer-Encoding: chunked\r\n\r\n${[...chunks, ""].map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`).join("")}`;
const sized = (body) => `Content-Length: ${body.length}\r\n\r\n${body}`;
const NO_BODY = "\r\n";

test("no way of sending a request, right or wrong, is a fault of the server", async (t) => {
  const { server } = await serve(t);
  // Node's own client would add a length or an encoding, where curl sends neither.
  const send = async (line, rest) => {
    const { hostname, port, host } = new URL(server.url);
    const socket = connect(port, hostname);
    await once(socket, "connect");
    socket.write(
      `${line} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: Bearer ${server.token}\r\nConnection: close\r\n${rest}`,
    );
    return text(socket);
  };
  const cases = [
    ["POST /api/heal", NO_BODY, 200, /"heal":true/],
    ["POST /api/insert", NO_BODY, 200, /"inserted":\[4\]/],
    ["POST /api/faults", chunked('{"loss":', '"20%"}'), 200, /"loss":0.2/],
    ["POST /api/faults", sized('{"churn.rate":"1%"}'), 200, /"rate":0.01/],
    ["POST /api/faults", NO_BODY, 400, /No fault is named/],
    ["POST /api/faults", chunked("[".repeat(40_000), " ".repeat(40_000)), 413, /over 65536 bytes/],
    ["POST /api/faults", sized(`{"loss":${"[".repeat(30_000)}${"]".repeat(30_000)}}`), 400, /nested over 32/],
    ["POST /api/faults", sized(`{"${"links.".repeat(10_000)}0":1}`), 400, /over 32 parts/],
    ["POST /api/faults", sized('{"__proto__.loss":1}'), 400, /__proto__/],
    ["POST /api/faults", sized('{"constructor":null}'), 400, /unknown key/],
    ["POST /api/faults", sized("null"), 400, /not a mapping/],
    ["POST /api/heal", sized("[]"), 400, /Write \{\}/],
    ["POST /api/insert?nodes=3", NO_BODY, 400, /Put \\"nodes\\" in the JSON body/],
    ["GET /api/status?x=1", NO_BODY, 400, /unknown key \\"x\\". Remove it/],
    ["GET /api/nodes/%ff", NO_BODY, 400, /is not a node/],
    ...["PUT", "OPTIONS", "DELETE", "PATCH", "TRACE"].flatMap((method) =>
      [NO_BODY, chunked("{}")].map((rest) => [`${method} /api/faults`, rest, 404, /no such route/]),
    ),
    ["POST /api/stop", NO_BODY, 200, /"verdict"/],
  ];
  for (const [line, rest, status, words] of cases) {
    const answer = await send(line, rest);
    t.is(Number(answer.split(" ")[1]), status, `${line}: ${answer.slice(-200)}`);
    t.regex(answer, words);
  }
});
