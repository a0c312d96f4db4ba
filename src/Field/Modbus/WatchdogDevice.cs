using ControlMesh.Plants;

namespace ControlMesh.Field.Modbus;

/// <summary>
/// The device's side of one loop's registers, with the watchdog that a real device should have. It knows no plant and
/// no clock: its caller runs the plant on the inputs that it applies, and hands it the readings.
/// </summary>
internal sealed class WatchdogDevice
{
    private readonly PointMap _points;
    private readonly IReadOnlyList<Signal> _inputs;
    private readonly DeviceMemory _memory;
    private readonly TimeSpan _timeout;
    private readonly double[] _applied;
    private double _lastBeat;
    private TimeSpan? _lastBeatAt;

    /// <param name="points">Where the loop's signals are.</param>
    /// <param name="inputs">The loop's inputs.</param>
    /// <param name="start">Their first values.</param>
    /// <param name="memory">The registers, which other loops may share.</param>
    /// <param name="timeout">How long the heartbeat may stand still.</param>
    public WatchdogDevice(
        PointMap points, IReadOnlyList<Signal> inputs, IEnumerable<double> start, DeviceMemory memory, TimeSpan timeout)
    {
        _points = points;
        _inputs = inputs;
        _memory = memory;
        _timeout = timeout;
        _applied = [.. start];
        Show(points.Inputs, _applied);
        Show([points.Permit], [1]);
    }

    /// <summary>
    /// Whether the heartbeat has stopped, so that each input is at its safe value, or holds without one.
    /// </summary>
    public bool HasShed { get; private set; }

    /// <summary>Checks the heartbeat, and takes the inputs from their registers unless the watchdog has shed.</summary>
    /// <returns>The inputs in force. The next call reuses the array.</returns>
    public double[] ApplyInputs(TimeSpan now)
    {
        lock (_memory.Gate)
        {
            HasShed = IsHeartbeatLate(now);
            for (var i = 0; i < _applied.Length; i++)
            {
                var command = HasShed ? _inputs[i].Safe ?? _applied[i] : _memory[(ModbusPoint)_points.Inputs[i]];
                if (double.IsFinite(command))
                {
                    _applied[i] = _inputs[i].Range.Clamp(command);
                }
            }

            Show(
                _points.ReadBacks.Zip(_points.Inputs, (readBack, input) => readBack == input ? null : readBack),
                _applied);
            if (HasShed)
            {
                Show(_points.Inputs, _applied);
            }
        }

        return _applied;
    }

    /// <param name="values">The outputs and then the disturbances.</param>
    public void ShowReadings(IEnumerable<double> values) => Show(_points.Outputs.Concat(_points.Disturbances), values);

    /// <summary>
    /// The first heartbeat arms the watchdog. It rests without the permit, when the inputs are in local hands.
    /// </summary>
    private bool IsHeartbeatLate(TimeSpan now)
    {
        var beat = _points.Heartbeat is ModbusPoint heartbeat ? _memory[heartbeat] : 0;
        if (_points.Permit is ModbusPoint permit && _memory[permit] == 0)
        {
            _lastBeatAt = null;
        }
        else if (!beat.Equals(_lastBeat))
        {
            _lastBeatAt = now;
        }

        _lastBeat = beat;
        return now - _lastBeatAt > _timeout;
    }

    private void Show(IEnumerable<FieldPoint?> points, IEnumerable<double> values)
    {
        lock (_memory.Gate)
        {
            foreach (var (point, value) in points.Zip(values))
            {
                if (point is ModbusPoint shown)
                {
                    _memory[shown] = value;
                }
            }
        }
    }
}
