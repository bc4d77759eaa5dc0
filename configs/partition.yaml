# Coverage cannot pass 200 nodes, the tracer's own side, until the healing in round 120, and then soon has all 400.
# The paper's model knows of no partition, and disagrees. The stepwise model gives a second opinion.
description: How does a partition heal?
protocol: shuffle
mode: stepped
nodes: 400
rounds: 200
trials: 2
timeline:
  - { round: 0, partition: 50% }
  - { round: 120, heal: true }
