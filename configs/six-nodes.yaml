# Small enough to follow: the report has a viewer of every step, and gossiplab explain prints the same as text.
description: How do a lost reply and an overlap each destroy an item?
protocol: shuffle
mode: stepped
nodes: 6
items: 16
cacheSize: 4
exchangeSize: 2
tracers: 0
rounds: 5
seed: 401
faults: { delay: 15ms, replyLoss: 20% }
