# Every key is optional. Try it with gossiplab run, or ask the model alone with gossiplab predict.
description: How does a new item spread among 400 nodes at 10% loss?

# shuffle, newscast, cyclon, …, or the path of your own module.
# rumour, anti-entropy and averaging have params in place of the three sizes below.
protocol: shuffle
items: 500 # different items in the network
cacheSize: 100 # items that a node holds
exchangeSize: 50 # items in a message

nodes: 400
topology: clique # or ring, grid, random, small-world, scale-free, or a file

# live: real sockets on the wall clock. You can steer it while it runs.
# stepped: real sockets on a virtual clock. A seed always gives the same result.
# simulated: the same result as stepped, in memory. The fastest, for many trials.
mode: stepped
rounds: 200 # each node starts one exchange in a round
tracerStream: auto # follows a few new items from every round, so that one run decides the curves
trials: 1
seed: 1

faults:
  loss: 10%
  # delay: 20ms

# Changes while it runs:
# timeline:
#   - { round: 30, partition: 50% }
#   - { round: 60, heal: true }
