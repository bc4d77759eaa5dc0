# With no loss, P(11) is 0.04 and P_inx 0.2. Look for a higher P_inx and a lower P_drop here, and for neither
# with --set topology=clique. The paper has 2,500 nodes and 1,000 rounds.
description: Does loss give neighbours more items in common, and so change P_inx and P_drop?
protocol: shuffle
mode: simulated
nodes: 625
topology: grid
rounds: 100
tracers: 0
trials: 6
faults: { loss: 20% }
