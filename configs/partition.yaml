# Coverage stops at 200 nodes, the tracer's own side, and goes on to 400 after the healing in round 120.
# The model knows of no partition, so the verdict is against it.
description: How does a partition heal?
protocol: shuffle
mode: stepped
nodes: 400
rounds: 200
trials: 2
timeline:
  - { round: 0, partition: 50% }
  - { round: 120, heal: true }
