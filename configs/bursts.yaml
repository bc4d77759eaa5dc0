# Each link loses 20% of its datagrams, in bursts of 50 on average, and the paper's model is told only the mean. On a
# ring a bad link bars the way, so coverage falls far behind it, as the stepwise model predicts. With
# independent loss the paper's agrees: --set faults.burstLoss=0 --set faults.loss=20%
description: Do bursts of loss break the model?
protocol: shuffle
mode: simulated
nodes: 100
topology: ring
items: 100
cacheSize: 20
exchangeSize: 10
rounds: 200
tracers: 8
trials: 30
faults:
  burstLoss: { p: 0.5%, r: 2% }
