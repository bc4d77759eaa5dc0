# No tracer dies, and each levels off near its share of the slots: 400 × 100 / 510, or 78 copies.
description: How does a new item spread under Shuffle?
protocol: shuffle
mode: stepped
nodes: 400
rounds: 100
trials: 4
