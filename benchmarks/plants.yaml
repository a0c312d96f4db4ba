# Benchmark plants, each modelled on the study named. The numbers here define them, and may differ from the study's.
#
# Each output trips a quarter of its range from its rest, and each input is safe at its rest. A loop's schedule gives
# the usual size of a set-point step, at a time by which the loop has settled from one. Its faults give the usual loads.
version: 1
loops:
  # A first-order lag with a dead time of 2 % of it.
  - name: lag-dominant
    period: 1s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 2, lags: [200s], delay: 4s}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 450s, set: {y: 55}}]

  # Åström and Hägglund (2000), process 1 with n = 8.
  - name: eighth-order
    period: 2s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 1, lags: [10s, 10s, 10s, 10s, 10s, 10s, 10s, 10s]}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 600s, set: {y: 55}}]

  # Åström and Hägglund (2000), process 3 with α = 2.
  - name: inverse
    period: 1s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 1, lags: [10s, 10s, 10s], lead: [-20s]}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 350s, set: {y: 55}}]

  # Skogestad (2003), example E7.
  - name: lead-lag
    period: 1s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 1, lags: [100s, 80s, 10s], lead: [60s, 30s], delay: 3s}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 300s, set: {y: 55}}]

  # Skogestad (2003), a double integrator with dead time.
  - name: double-integrator
    period: 0.5s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 0.002, delay: 3s, denominator: [1, 0, 0]}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 300s, set: {y: 55}}]

  # De Paor and O'Malley (1989), an unstable lag with a dead time of a fifth of it.
  - name: unstable-lag
    period: 1s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 1, delay: 10s, denominator: [50, -1]}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 300s, set: {y: 55}}]

  # Åström and Hägglund (2000), process 9 with ω₀ = 2.
  - name: resonant
    period: 0.5s
    model:
      type: transfer-functions
      inputs: [u]
      outputs:
        y: {u: {gain: 1, lags: [10s], denominator: [25, 1, 1]}}
    operating-point: {u: 50, y: 50}
    signals:
      u: {range: [0, 100], safe: 50}
      y: {range: [0, 100], trip: [25, 75]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 300s, set: {y: 55}}]

  # Prett and Morari (1987), the heavy oil fractionator.
  - name: shell-3x3
    period: 240s
    model:
      type: transfer-functions
      inputs: [u1, u2, u3]
      outputs:
        y1:
          u1: {gain: 4.05, lags: [3000s], delay: 1620s}
          u2: {gain: 1.77, lags: [3600s], delay: 1680s}
          u3: {gain: 5.88, lags: [3000s], delay: 1620s}
        y2:
          u1: {gain: 5.39, lags: [3000s], delay: 1080s}
          u2: {gain: 5.72, lags: [3600s], delay: 840s}
          u3: {gain: 6.9, lags: [2400s], delay: 900s}
        y3:
          u1: {gain: 4.38, lags: [1980s], delay: 1200s}
          u2: {gain: 4.42, lags: [2640s], delay: 1320s}
          u3: {gain: 7.2, lags: [1140s]}
    operating-point: {u1: 0, u2: 0, u3: 0, y1: 0, y2: 0, y3: 0}
    signals:
      u1: {range: [-0.5, 0.5], max-move: 0.2, safe: 0}
      u2: {range: [-0.5, 0.5], max-move: 0.2, safe: 0}
      u3: {range: [-0.5, 0.5], max-move: 0.2, safe: 0}
      y1: {range: [-1, 1], trip: [-0.5, 0.5]}
      y2: {range: [-1, 1], trip: [-0.5, 0.5]}
      y3: {range: [-1, 1], trip: [-0.5, 0.5]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 60000s, set: {y1: 0.1, y2: 0.1, y3: 0.1}}]

  # Ogunnaike, Lemaire, Morari and Ray (1983), a distillation column.
  - name: ogunnaike-ray
    period: 30s
    model:
      type: transfer-functions
      inputs: [u1, u2, u3]
      outputs:
        y1:
          u1: {gain: 0.66, lags: [402s], delay: 156s}
          u2: {gain: -0.61, lags: [518.4s], delay: 210s}
          u3: {gain: -0.0049, lags: [543.6s], delay: 60s}
        y2:
          u1: {gain: 1.11, lags: [195s], delay: 390s}
          u2: {gain: -2.36, lags: [300s], delay: 180s}
          u3: {gain: -0.01, lags: [425.4s], delay: 72s}
        y3:
          u1: {gain: -34.68, lags: [489s], delay: 552s}
          u2: {gain: 46.2, lags: [654s], delay: 564s}
          u3: {gain: 0.87, lags: [233.4s, 1128s], lead: [696.6s], delay: 60s}
    operating-point: {u1: 0.18, u2: 0.046, u3: 20, y1: 0.7, y2: 0.52, y3: 92}
    signals:
      u1: {range: [0.068, 0.245], safe: 0.18}
      u2: {range: [0.007, 0.1], safe: 0.046}
      u3: {range: [15.6, 34], safe: 20}
      y1: {range: [0.5, 0.9], trip: [0.6, 0.8]}
      y2: {range: [0.3, 0.7], trip: [0.42, 0.62]}
      y3: {range: [80, 100], trip: [87, 97]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 10500s, set: {y1: 0.71, y2: 0.53, y3: 92.5}}]

  # Wardle and Wood (1969), a distillation column.
  - name: wardle-wood
    period: 120s
    model:
      type: transfer-functions
      inputs: [u1, u2]
      outputs:
        y1:
          u1: {gain: 0.126, lags: [3600s], delay: 360s}
          u2: {gain: -0.101, lags: [2880s, 2700s], delay: 720s}
        y2:
          u1: {gain: 0.094, lags: [2280s], delay: 480s}
          u2: {gain: -0.12, lags: [2100s], delay: 480s}
    operating-point: {u1: 50, u2: 50, y1: 0, y2: 0}
    signals:
      u1: {range: [0, 100], safe: 50}
      u2: {range: [0, 100], safe: 50}
      y1: {range: [-5, 5], trip: [-2.5, 2.5]}
      y2: {range: [-5, 5], trip: [-2.5, 2.5]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 36000s, set: {y1: 0.3, y2: 0.3}}]

  # Alatiqi and Luyben (1986), case 1.
  - name: alatiqi
    period: 60s
    model:
      type: transfer-functions
      inputs: [u1, u2, u3, u4]
      outputs:
        y1:
          u1: {gain: 2.22, lags: [2160s, 1500s], delay: 150s}
          u2: {gain: -2.94, lags: [1422s, 1422s], lead: [474s], delay: 3s}
          u3: {gain: 0.017, lags: [1896s, 420s], delay: 12s}
          u4: {gain: -0.64, lags: [1740s, 1740s], delay: 1200s}
        y2:
          u1: {gain: -2.33, lags: [2100s, 2100s], delay: 300s}
          u2: {gain: 3.46, lags: [1920s], delay: 60.6s}
          u3: {gain: -0.51, lags: [1920s, 1920s], delay: 450s}
          u4: {gain: 1.68, lags: [1680s, 1680s], delay: 120s}
        y3:
          u1: {gain: -1.06, lags: [1020s, 1020s], delay: 1320s}
          u2: {gain: 3.511, lags: [720s, 720s], delay: 780s}
          u3: {gain: 4.41, lags: [972s], delay: 60.6s}
          u4: {gain: -5.38, lags: [1020s], delay: 30s}
        y4:
          u1: {gain: -5.73, lags: [480s, 3000s], delay: 150s}
          u2: {gain: 4.32, lags: [3000s, 300s], lead: [1500s], delay: 0.6s}
          u3: {gain: -1.25, lags: [2616s, 540s], delay: 168s}
          u4: {gain: 4.78, lags: [2880s, 300s], delay: 69s}
    operating-point: {u1: 0, u2: 0, u3: 0, u4: 0, y1: 0, y2: 0, y3: 0, y4: 0}
    signals:
      u1: {range: [-10, 10], safe: 0}
      u2: {range: [-10, 10], safe: 0}
      u3: {range: [-10, 10], safe: 0}
      u4: {range: [-10, 10], safe: 0}
      y1: {range: [-20, 20], trip: [-10, 10]}
      y2: {range: [-20, 20], trip: [-10, 10]}
      y3: {range: [-20, 20], trip: [-10, 10]}
      y4: {range: [-20, 20], trip: [-10, 10]}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 27000s, set: {y1: 0.5, y2: 0.5, y3: 0.5, y4: 0.5}}]

  # Henson and Seborg (1997), a stirred reactor at its unstable steady state.
  - name: cstr-unstable
    period: 2s
    model:
      type: equations
      inputs: [tc]
      states:
        ca: ((1 - ca) - k*ca)/60
        t: ((350 - t) + 209.205*k*ca + 2.09205*(tc - t))/60
      outputs:
        t: t
      intermediates:
        k: 7.2e10*exp(-8750/t)
    operating-point: {t: 350}
    signals:
      tc: {range: [250, 350], safe: 300.0017011}
      t: {range: [300, 450], trip: [312.5, 387.5]}
      ca: {range: [0, 1]}
    controllers: [{type: nonlinear-mpc}]
    schedule: [{at: 500s, set: {t: 355}}]

  # Henson and Seborg (1994), neutralisation. The charge balance is written as a fast state.
  - name: ph
    period: 5s
    model:
      type: equations
      inputs: [base]
      states:
        wa: (16.6*(3 - wa) + 0.55*(-30 - wa) + base*(-3.05 - wa))/2900
        wb: (16.6*(0 - wb) + 0.55*(30 - wb) + base*(0.05 - wb))/2900
        ph: -5*(wa + 1000*(10**(ph - 14) - 10**(-ph)) + wb*(1 + 2*10**(ph - 10.25))/(1 + 10**(6.35 - ph) + 10**(ph - 10.25)))
      outputs:
        ph: ph
      delays: {base: 10s}
    operating-point: {ph: 7}
    signals:
      base: {range: [0, 30], safe: 15.54965638}
      ph: {range: [2, 12], trip: [4.5, 9.5]}
      wa: {range: [-5, 5]}
      wb: {range: [0, 5]}
    controllers: [{type: nonlinear-mpc}]
    schedule: [{at: 1000s, set: {ph: 6.5}}]

  # Bell and Åström (1987), a boiler and turbine.
  - name: boiler
    period: 5s
    model:
      type: equations
      inputs: [fuel, steam, water]
      states:
        p: -0.0018*steam*p**1.125 + 0.9*fuel - 0.15*water
        mw: (0.073*steam - 0.016)*p**1.125 - 0.1*mw
        rho: (141*water - (1.1*steam - 0.19)*p)/85
      outputs:
        p: p
        mw: mw
        level: 0.05*(0.13073*rho + 100*acs + qe/9 - 67.975)
      intermediates:
        acs: (1 - 0.001538*rho)*(0.8*p - 25.6)/(rho*(1.0394 - 0.0012304*p))
        qe: (0.854*steam - 0.147)*p + 45.59*fuel - 2.514*water - 2.096
    operating-point: {p: 108, mw: 66.65, level: 0}
    signals:
      fuel: {range: [0, 1], safe: 0.3402458555}
      steam: {range: [0, 1], safe: 0.6900204865}
      water: {range: [0, 1], safe: 0.4358470482}
      p: {range: [50, 150], trip: [83, 133]}
      mw: {range: [0, 160], trip: [26.65, 106.65]}
      level: {range: [-1, 1], trip: [-0.5, 0.5]}
      rho: {range: [300, 600]}
    plant: {initial: {rho: 427.905893}}
    controllers: [{type: nonlinear-mpc}]
    schedule: [{at: 1000s, set: {p: 112, mw: 74.65, level: 0.1}}]

faults:
  - {loop: lag-dominant, at: 900s, type: plant-disturbance, signal: u, size: 10}
  - {loop: eighth-order, at: 1200s, type: plant-disturbance, signal: u, size: 10}
  - {loop: inverse, at: 700s, type: plant-disturbance, signal: u, size: 10}
  - {loop: lead-lag, at: 600s, type: plant-disturbance, signal: u, size: 10}
  - {loop: double-integrator, at: 600s, type: plant-disturbance, signal: u, size: 5}
  - {loop: unstable-lag, at: 600s, type: plant-disturbance, signal: u, size: 5}
  - {loop: resonant, at: 600s, type: plant-disturbance, signal: u, size: 10}
  - {loop: shell-3x3, at: 120000s, type: plant-disturbance, signal: u1, size: 0.05}
  - {loop: shell-3x3, at: 120000s, type: plant-disturbance, signal: u2, size: 0.05}
  - {loop: shell-3x3, at: 120000s, type: plant-disturbance, signal: u3, size: 0.05}
  - {loop: ogunnaike-ray, at: 21000s, type: plant-disturbance, signal: u1, size: 0.015}
  - {loop: ogunnaike-ray, at: 21000s, type: plant-disturbance, signal: u2, size: 0.01}
  - {loop: ogunnaike-ray, at: 21000s, type: plant-disturbance, signal: u3, size: 1.5}
  - {loop: wardle-wood, at: 72000s, type: plant-disturbance, signal: u1, size: 10}
  - {loop: wardle-wood, at: 72000s, type: plant-disturbance, signal: u2, size: 10}
  - {loop: alatiqi, at: 54000s, type: plant-disturbance, signal: u1, size: 1}
  - {loop: alatiqi, at: 54000s, type: plant-disturbance, signal: u2, size: 1}
  - {loop: alatiqi, at: 54000s, type: plant-disturbance, signal: u3, size: 1}
  - {loop: alatiqi, at: 54000s, type: plant-disturbance, signal: u4, size: 1}
  - {loop: cstr-unstable, at: 1000s, type: plant-disturbance, signal: tc, size: 5}
  - {loop: ph, at: 2000s, type: plant-disturbance, signal: base, size: 1}
  - {loop: boiler, at: 2000s, type: plant-disturbance, signal: fuel, size: 0.05}
  - {loop: boiler, at: 2000s, type: plant-disturbance, signal: steam, size: 0.05}
  - {loop: boiler, at: 2000s, type: plant-disturbance, signal: water, size: 0.05}
