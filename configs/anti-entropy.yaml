name: anti-entropy
description: How fast does push-pull anti-entropy reach every node at 20% loss?
protocol: anti-entropy
params: { style: push-pull }
mode: stepped
nodes: 200
rounds: 14
trials: 40
faults: { loss: 20% }
