# In the table, the initiator's bit never changes. Compare the extinct share and the curves with newscast's.
description: What changes when only the initiator of a Newscast exchange sends items?
protocol: newscast-push
mode: stepped
nodes: 400
rounds: 60
tracers: 20
trials: 6
