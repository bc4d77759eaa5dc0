# In the table, the contacted node's bit never changes. Compare the extinct share and the curves with newscast's.
description: What changes when only the contacted node of a Newscast exchange sends items?
protocol: newscast-pull
mode: stepped
nodes: 400
rounds: 60
tracers: 20
trials: 6
