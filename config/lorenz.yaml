# The paper's Lorenz-95 case, for `sensor-game target`. These are the defaults.
format: 1
seed: 0
lorenz: {members: 1024, spin_up: 100}
search: {latitude: [22.5, 67.5], longitude: [115, 235]}       # the 12 x 9 sea
verification: {latitude: [32.5, 57.5], longitude: [235, 255]} # ten points east of it
agents: [6, 1]   # the paper's other topologies are [2, 3] and [3, 3]
picks: 1
sensor: {sigma: 0.02}
planner: {strategy: jsfp}
