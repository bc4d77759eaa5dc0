# A quarter of the nodes crash. The summary counts the dead links that are left, and the report draws their fall.
# With --set protocol=cyclon, which keeps a link that does not answer, many stay.
description: Does Cyclon, as it is deployed, forget the nodes that have crashed?
protocol: cyclon-aged
mode: stepped
nodes: 400
cacheSize: 20
exchangeSize: 8
rounds: 100
tracers: 0
trials: 2
timeline:
  - { round: 40, crash: 25% }
model: { loss: measured }
