# A leak that the model knows nothing of. This MPC has no integral action, so it cannot bring the level back: it is
# demoted for model-mismatch, PID restores the level, and MPC returns after the repair.
version: 1
duration: 400s
seed: 1
loops:
  - name: tanks
    period: 0.5s
    model: two-tank
    plant: {type: simulated, noise: {h1: 0.001, h2: 0.001}}
    controllers: [{name: mpc, type: linear-mpc, integral: none}]
    estimator: measured
faults:
  - {at: 60s, for: 120s, type: plant-parameter, parameters: {leak1: 0.3}}
expect:
  - {to: 60s, controller: mpc}
  - {from: 60s, falls-back-within: 100s}
  - {from: 180s, recovers-within: 120s}
  - {switches: 2}
  - {promises: true}
