# A tracer is a node that nobody links to at first, and its copies are its in-degree, which climbs towards 20.
description: How fast does a new node become known under Cyclon?
protocol: cyclon
mode: stepped
nodes: 400
cacheSize: 20
exchangeSize: 8
rounds: 80
trials: 4
