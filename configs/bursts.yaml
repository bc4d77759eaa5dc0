# Each link loses 20% of its datagrams, in bursts of 50 on average, and the model is told only the mean.
# Look at the pInx check. Compare with independent loss: --set faults.burstLoss=0 --set faults.loss=20%
description: Do bursts of loss break the model?
protocol: shuffle
mode: simulated
nodes: 400
topology: grid
rounds: 300
tracers: 20
trials: 8
faults:
  burstLoss: { p: 0.5%, r: 2% }
