# Ten nodes in each of eleven cities, with the delay of light in fibre between them. No datagram is lost, yet new
# items die out, because a node serves others while its own request crosses an ocean. Compare with --set period=2s.
description: How does gossip fare between continents?
protocol: shuffle
mode: stepped
nodes: 110
topology: { file: maps/continents.gml, delay: distance, spread: true }
period: 200ms
rounds: 100
trials: 3
model: { kind: stepwise }
