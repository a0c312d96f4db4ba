# An air heater that publishes {"temperature": 35.2, "heater": 3.0} to lab/heater/state at least every two seconds,
# and takes its voltage as a plain number from lab/heater/set.
version: 1
loops:
  - name: heater
    period: 250ms
    model: air-heater
    signals:
      heater: {limits: [0, 5], max-move: 0.25, safe: 0}
      temperature: {trip: [0, 55]}
    plant:
      type: mqtt
      address: 127.0.0.1:1883
      max-age: 3s
      points:
        temperature: {topic: lab/heater/state, field: temperature}
        heater: {topic: lab/heater/set, read-back: {topic: lab/heater/state, field: heater}}
      heartbeat: lab/heater/heartbeat
      last-will: lab/heater/controlmesh
    controllers: [{type: linear-mpc}]
    schedule: [{at: 5s, set: {temperature: 37}}]
