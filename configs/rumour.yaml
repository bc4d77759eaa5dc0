name: rumour
description: How many nodes never hear a rumour, if each that does passes it on about three times?
protocol: rumour
params: { k: 3, feedback: false, stop: coin }
mode: stepped
nodes: 1000
tracers: 20
rounds: 90
