# Reaches every reader of keys, and so shows the schema's tests every key. A new type or a new nested map needs an entry here.
version: 1
chaos: {faults: [sensor], within: 10s, lasting: false, change-rig: false}
loops:
  - name: tanks
    period: 1s
    model: {type: quadruple-tank, phase: minimum}
    plant: {type: simulated, noise: 0.01}
    estimator: {type: kalman}
    supervisor: {frozen-after: off, spike: {h1: 2}, runaway: off}
    controllers:
      - {type: linear-mpc, estimator: {type: mhe}}
      - {type: adaptive-mpc, estimator: {type: ekf}}
      - {type: nonlinear-mpc}
      - {type: lqr}
      - {type: lq-integral}
      - {type: scpc}
      - {type: pid}
    schedule: [{at: 5s, set: {h1: 13}}]
  - name: paths
    period: 1s
    model:
      type: transfer-functions
      inputs: [u]
      outputs: {y: {u: {gain: 2, lags: [10s], lead: -1s}}}
    signals: {u: {limits: [-1, 1]}, y: {limits: [-1, .inf]}}
    controllers:
      - {type: explicit-mpc, horizon: 5, moves: 1}
      - {type: arimax-mpc}
      - {type: pid, pairs: [{output: y, input: u}], override: [{output: y}]}
  - name: equations
    period: 1s
    model:
      type: equations
      inputs: [u]
      tables: {valve: {x: [-1, 1], y: [-2, 2]}}
      states: {level: "0.1 * (valve(u) - level)"}
      operating-point: {u: 0}
    controllers: [{type: pid}]
  - name: modbus
    period: 1s
    model: {type: state-space, inputs: [u], disturbances: [d], outputs: [y], A: [[-0.1]], b: [0.1], c: 1, e: 1}
    signals: {u: {limits: [-1, 1]}}
    plant:
      type: modbus
      address: 127.0.0.1:5020
      write-function: 16
      points:
        y: {input-register: 0, format: float32, invalid: [-9999]}
        u: {holding-register: 0, format: float32, read-back: {input-register: 2, format: float32}}
      permit: {coil: 0}
    controllers: [{type: pid}]
  - name: mqtt
    period: 1s
    model: {type: state-space, inputs: [u], outputs: [y], a: -0.1, b: 0.1, c: 1}
    signals: {u: {limits: [-1, 1]}}
    plant:
      type: mqtt
      address: 127.0.0.1:8883
      protocol: 5
      tls: {ca: ca.pem}
      points:
        y: {topic: rig/y, field: value}
        u: rig/u
    controllers: [{type: pid}]
faults:
  - {at: 5s, for: 1s, loop: paths, type: sensor-dropout}
expect:
  - {loop: tanks, signal: h1, from: 5s, settles-within: 100s}
  - {loop: tanks, signal: h1, within: [0, 20]}
