description: How fast does SWIM find a crash, and how often does it accuse a running node?
protocol: ./protocols/swim.js
params: { k: 3, ackMs: 20, suspicion: 0 }
mode: stepped
nodes: 200
rounds: 20
trials: 20
faults: { loss: 10% }
timeline:
  - { round: 10, crash: 4% }
expect:
  # If a datagram arrives with the chance q, a probe accuses a running node with the chance (1 − q²)(1 − q⁴)^k = 0.0077.
  # Some 72,500 probes of running nodes end in all trials, which gives 560 ± 20%.
  observed.events.accused.aboutRunning: { min: 448, max: 672 }
  # In a large group, a crash is first probed in period 1 / (1 − 1/e) = 1.58 on average, here ± 15%.
  observed.events.accused.firstAfterCrash.meanRounds: { min: 1.34, max: 1.82 }
