description: Does a Shuffle in Python, on its own UDP socket, do what the model predicts at 20% loss?
protocol: external
params:
  command: [python3, programs/shuffle.py]
  ready: listening
model: { protocol: shuffle }
nodes: 50
period: 200ms
rounds: 150
faults: { loss: 20% }
