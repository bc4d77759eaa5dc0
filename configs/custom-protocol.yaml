# This one evicts by age, which the model's one bit cannot hold, so the verdict is disagrees: see the reach check.
description: How does an item spread under a protocol of your own? Copy protocols/oldest-out.js and change it.
protocol: ./protocols/oldest-out.js
mode: stepped
nodes: 200
items: 100
cacheSize: 20
exchangeSize: 5
rounds: 40
tracers: 4
trials: 5
faults:
  loss: 10%
