description: A grid that stays up until it is stopped. Steer it from the dashboard or from another terminal.
protocol: shuffle
nodes: 400
topology: grid
period: 250ms
rounds: unlimited
tracerStream: auto
