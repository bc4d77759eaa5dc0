name: averaging
description: Do the nodes still agree on the true average when replies get lost?
protocol: averaging
mode: stepped
nodes: 1000
rounds: 30
faults: { replyLoss: 20% }
