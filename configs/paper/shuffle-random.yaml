# The model takes P_inx from a calibration trial, as in the paper. Look for curves within one standard deviation
# of the model's, which level off far sooner than on the grid.
description: Does the model predict how Shuffle spreads an item where each node has four random neighbours?
protocol: shuffle
mode: simulated
nodes: 2500
topology: { kind: random, outDegree: 4 }
rounds: 220
tracers: 40
trials: 4
faults: { loss: 20% }
model: { pInx: measured, runs: 768 }
