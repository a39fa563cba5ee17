# Every key of format 1 for a grid. Never edit it: later releases must go on reading it.
format: 1
seed: 3
ensemble: {file: now.nc, variable: t, members: number, select: {level: 850}}
search: {latitude: [-20, 20], longitude: [150, -120], stations: null}
verification:
  {latitude: [30, 50], longitude: [210, 235], stations: null, file: later.nc, variable: z,
   select: {level: 500}, lag: 1}
lorenz: {members: 1024, spin_up: 100}
agents: [3, 2]
picks: 2
sensor: {sigma: 0.1}
planner: {strategy: jsfp-paper, switch_probability: 0.4}
