// The baseline of message protocols in simulated mode: push-pull averaging on a clique with 10% loss and a delay of
// 10 ± 5% of the period. Each message is written and read as JSON. It has one random stream, and counts nothing.
const NODES = 2500;
const LOSS = 0.1;

/** The messages under way, as a binary heap by their time of arrival, in periods. */
class Network {
  heap = [null];

  get nextAt() {
    return this.heap.length > 1 ? this.heap[1].at : Infinity;
  }

  add(message) {
    const { heap } = this;
    let place = heap.length;
    while (place > 1 && heap[place >> 1].at > message.at) {
      heap[place] = heap[place >> 1];
      place >>= 1;
    }
    heap[place] = message;
  }

  take() {
    const { heap } = this;
    const earliest = heap[1];
    const moved = heap.pop();
    let place = 1;
    while (2 * place < heap.length) {
      const left = 2 * place;
      const sooner = left + 1 < heap.length && heap[left + 1].at < heap[left].at ? left + 1 : left;
      if (moved.at <= heap[sooner].at) break;
      heap[place] = heap[sooner];
      place = sooner;
    }
    if (heap.length > 1) heap[place] = moved;
    return earliest;
  }
}

/** Gives exchanges a second, counting two messages as one. */
export function eventLoop(rounds) {
  const seed = Int32Array.of(0x2545f491);
  const draw = () => ((seed[0] = Math.imul(seed[0], 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const values = new Float64Array(NODES).map(draw);
  const network = new Network();
  let messages = 0;
  const post = (now, sender, receiver, content) => {
    const text = JSON.stringify(content);
    messages++;
    if (draw() >= LOSS) network.add({ at: now + 0.05 + 0.1 * draw(), sender, receiver, text });
  };

  const startMs = performance.now();
  for (let round = 0; round < rounds; round++)
    for (let node = 0; node < NODES; node++) {
      const now = round + node / NODES;
      while (network.nextAt <= now) {
        const { at, sender, receiver, text } = network.take();
        const content = JSON.parse(text);
        const isRequest = "estimate" in content;
        const change = isRequest ? (content.estimate - values[receiver]) / 2 : -content.taken;
        values[receiver] += change;
        if (isRequest) post(at, receiver, sender, { taken: change });
      }
      post(now, node, (node + 1 + Math.floor(draw() * (NODES - 1))) % NODES, { estimate: values[node] });
    }
  const seconds = (performance.now() - startMs) / 1000;
  if (Math.max(...values) - Math.min(...values) > 1e-6) throw new Error("The event loop has not converged.");
  return messages / 2 / seconds;
}
