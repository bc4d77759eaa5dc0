# gossiplab sweep loss-sweep
description: How much does loss slow an item down, on a clique and on a grid?
protocol: shuffle
mode: simulated
nodes: 400
rounds: 200
trials: 4
sweep:
  faults.loss: [0, 10%, 20%, 30%, 40%]
  topology: [clique, grid]
