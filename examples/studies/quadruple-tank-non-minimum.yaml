# The non-minimum-phase quadruple tank. The short horizon that Annamalai (2013) published is unstable on it, and "check" says so:
# it cancels the right-half-plane zero. A horizon of five minutes controls it well.
# The supervisor would demote the published rung for diverging, so that guard is off, to show the whole run.
version: 1
duration: 1200s
loops:
  - &tanks
    name: published
    period: 100ms
    model: {type: quadruple-tank, phase: non-minimum, integration: euler}
    signals:
      h1: {scale: 1}
      h2: {scale: 1}
      pump1: {scale: 1, max-move: 0.4}
      pump2: {scale: 1, max-move: 0.4}
    estimator: {type: kalman, gain: steady, process-variance: 10, measurement-variance: 0.01}
    controllers:
      - {name: mpc, type: linear-mpc, horizon: 8, track: 50, move: 0.09, integral: increments, watch-stability: false}
    schedule: [{at: 10s, set: {h1: 13.1}}]

  - <<: *tanks
    name: long-horizon
    period: 5s
    controllers:
      - {name: mpc, type: linear-mpc, horizon: 60, track: 1, move: 1, integral: increments}
      - {name: lq, type: lq-integral, track: {h1: 0.01, h2: 0.001}, move: 0.1}
