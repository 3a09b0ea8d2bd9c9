terrain:
  surface: dsm.tif
  ground: dtm.tif
  obstacles: [[[500030, 4400000], [500038, 4400000], [500038, 4400003]]]
observers:
  - {position: [500035, 4400055], sigma: 1, height: 2, range: 300}
team:
  robots: [alpha, {name: bravo, start: [500007, 4400012], heading: 0}]
  start: [500012, 4400012]
  height: 1.2
goals:
  - {position: [500058, 4400012], robots: 2}
seed: 3
graph: {observer_samples: 16, vulnerable_exposure: 40}
planner: {solver: open}
control: {rate: 10, samples: 480}
simulation:
  events:
    - {at: 2, move_observer: {index: 0, position: [500036, 4400055]}}
    - {at: 4, set_goals: [{position: [500060, 4400010], robots: 2}]}
