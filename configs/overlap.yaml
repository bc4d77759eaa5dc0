# Nothing is dropped, but a node that waits for a reply serves others meanwhile. Look at the items that found no
# slot and at those still alive, ask gossiplab explain why a tracer died, and compare with --set overlap=refuse.
description: Can items vanish with no loss?
protocol: shuffle
mode: stepped
nodes: 25
rounds: 300
trials: 5
trace: true
faults: { delay: 25ms }
