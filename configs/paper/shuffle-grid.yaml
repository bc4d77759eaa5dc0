# The model takes P_inx from a calibration trial, as in the paper. Look for curves within one standard deviation
# of the model's, and then try --set model.pInx=uniform. About half of the tracers die in the first rounds.
description: Does the model predict how Shuffle spreads an item over a lossy 50 × 50 grid?
protocol: shuffle
mode: simulated
nodes: 2500
topology: grid
rounds: 800
tracers: 40
trials: 6
faults: { loss: 20% }
model: { pInx: measured, runs: 768 }
