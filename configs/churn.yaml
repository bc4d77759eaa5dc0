# In each round 1% of the nodes crash, to come back empty ten rounds later. Look at the extinct share, and ask
# gossiplab explain which tracers went down with a cache. The paper's model takes caches to be full, and disagrees.
description: What does churn cost a new item?
protocol: shuffle
mode: stepped
nodes: 400
rounds: 80
tracers: 20
trials: 4
trace: true
faults:
  churn: { rate: 1%, downRounds: 10, cache: lost }
