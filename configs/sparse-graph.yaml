# Under loss, neighbours on a grid come to hold the same items, so P_inx rises above c/n = 0.2 and the model,
# told that it is uniform, disagrees. With --set model.pInx=self-consistent it agrees.
description: Do items stay uniformly spread on a sparse graph under loss?
protocol: shuffle
mode: simulated
nodes: 400
topology: grid
rounds: 300
tracers: 20
trials: 8
faults: { loss: 20% }
model: { pInx: uniform }
