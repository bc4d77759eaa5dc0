description: Does the model hold on 400 real nodes, first with no loss and then with 20%?
protocol: shuffle
nodes: 400
topology: clique
period: 125ms
rounds: 200
tracerStream: auto
timeline:
  - { round: 60, loss: 20% }
