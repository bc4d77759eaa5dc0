# Look at the copiesByAge check, and at the report's figure of copies by age: within a few rounds, none is left.
description: How long does a copy last when the newest items win?
protocol: newscast-timestamped
mode: stepped
nodes: 400
cacheSize: 20
exchangeSize: 10
rounds: 60
trials: 4
