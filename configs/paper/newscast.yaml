# The paper has 72% of new items die out, and the others settle at about 500 copies.
# It inserts one item in each of 3,700 runs; here 20 share a trial, and each takes a little room from the others.
description: How does a new item spread under Newscast on a clique of 2,500 nodes?
protocol: newscast
mode: simulated
nodes: 2500
topology: clique
rounds: 90
tracers: 20
trials: 60
model: { pInx: uniform }
