# In the exchanges by fate, a lost reply takes items out of both caches, and a lost request changes nothing.
# gossiplab explain then shows the very exchange that destroyed a tracer's last copy.
description: What does a lost reply do?
protocol: shuffle
mode: stepped
nodes: 400
rounds: 60
tracers: 20
trials: 4
trace: true
faults: { loss: 20% }
