# gossiplab sweep uneven-periods
description: With the same traffic in all, does news spread faster if some nodes gossip more often than others?
protocol: shuffle
mode: simulated
nodes: 400
rounds: 250
trials: 20
tracers: 10
sweep:
  # The other nodes have the period of 100ms, so that each line gives 200 exchanges a round.
  periods:
    - [{ nodes: all, period: 200ms }]
    - [{ nodes: 75%, period: 300ms }]
    - [{ nodes: 60%, period: 600ms }]
    - [{ nodes: 51%, period: 5100ms }]
  faults.loss: [0, 20%]
