name: maelstrom-broadcast
description: Does a Python program that retries keep every value at 30% loss?
protocol: maelstrom-broadcast
params:
  command: [python3, programs/broadcast.py]
  rate: 20
nodes: 25
topology: grid
rounds: 100
faults: { loss: 30% }
