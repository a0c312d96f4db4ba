# An air heater behind a Modbus TCP device. To rehearse without one, start this in another terminal:
#   controlmesh simulate-rig examples/rig-modbus.yaml --modbus 127.0.0.1:5020
version: 1
loops:
  - name: heater
    period: 250ms
    model: air-heater
    signals:
      heater: {limits: [0, 5], max-move: 0.25, safe: 0}
      temperature: {trip: [0, 55]}
    plant:
      type: modbus
      address: 127.0.0.1:5020
      unit: 1
      points:                     # zero-based; value = raw · gain + offset
        temperature: {input-register: 0, format: float32, word-order: big}
        heater: {holding-register: 10, format: uint16, gain: 0.001}
      heartbeat: {holding-register: 20}
      permit: {coil: 0}
    controllers: [{type: linear-mpc}]
    schedule: [{at: 5s, set: {temperature: 37}}]
