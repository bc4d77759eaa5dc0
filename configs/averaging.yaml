name: averaging
description: How far from the true average do the nodes end up when replies get lost?
protocol: averaging
mode: stepped
nodes: 1000
rounds: 30
faults: { replyLoss: 20% }
