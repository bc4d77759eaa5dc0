# Look at the first column of the table: any update may evict an item, so most tracers die with no message lost.
description: How often does a new item die out under Newscast?
protocol: newscast
mode: stepped
nodes: 400
rounds: 60
tracers: 20
trials: 6
