description: Do acknowledgements and retries stop Shuffle from losing items, and what do they cost?
protocol: ./protocols/acked-shuffle.js
params: { retries: 3, retryMs: 10 }
mode: stepped
nodes: 50
items: 200 # so each has only five copies
cacheSize: 20
exchangeSize: 10
rounds: 100
trials: 5
faults: { loss: 20% }
expect:
  observed.itemsAlive: { min: 200 }
