using System.Diagnostics;
using ControlMesh.Actors.Simulation;
using ControlMesh.Field;
using ControlMesh.Field.Modbus;

namespace ControlMesh.Workbench.Rigs;

/// <summary>One loop's model behind its registers, with the watchdog that a real device should have.</summary>
internal sealed class SimulatedDevice : IAsyncDisposable
{
    private const int WatchdogPeriods = 10;

    private static readonly TimeSpan ShortestWatchdog = TimeSpan.FromSeconds(2);

    private readonly ServedLoop _served;
    private readonly DeviceMemory _memory;
    private readonly SimulatedRig _plant;
    private readonly TimeSpan _watchdog;
    private readonly Action<string> _report;
    private readonly double[] _applied;
    private double _lastBeat;
    private TimeSpan? _lastBeatAt;
    private bool _hasShed;

    public SimulatedDevice(ServedLoop served, DeviceMemory memory, TimeSpan? watchdog, Action<string> report)
    {
        var design = served.Loop.Design.WithSimulatedPlant();
        (_served, _memory, _report) = (served, memory, report);
        _plant = new SimulatedRig(served.Loop with { Design = design }, firstSample: 0);
        _watchdog = watchdog ?? new[] { WatchdogPeriods * design.Period, ShortestWatchdog }.Max();
        _applied = [.. design.Simulated!.Start.Inputs];
        Show(served.Points.Inputs, _applied);
        Show([served.Points.Permit], [1]);
    }

    /// <summary>Follows the clock until stopped. The first values are in place when this returns its task.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        var start = Stopwatch.GetTimestamp();
        var period = _served.Loop.Design.Period;
        for (var sample = 0L; !stop.IsCancellationRequested; sample = Math.Max(sample + 1, (long)(Stopwatch.GetElapsedTime(start) / period)))
        {
            await AdvanceAsync(sample);
            var wait = ((sample + 1) * period) - Stopwatch.GetElapsedTime(start);
            await Task.Delay(wait > TimeSpan.Zero ? wait : TimeSpan.Zero, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Applies what the registers hold, lets the plant run on to a sample, and shows its readings.</summary>
    public async Task AdvanceAsync(long sample)
    {
        var (points, inputs) = (_served.Points, _served.Loop.Design.Process.Inputs);
        lock (_memory.Gate)
        {
            Watch(_served.Loop.Design.TimeOf(sample));
            for (var i = 0; i < _applied.Length; i++)
            {
                var command = _hasShed ? inputs[i].Safe ?? _applied[i] : _memory[(ModbusPoint)points.Inputs[i]];
                _applied[i] = double.IsFinite(command) ? inputs[i].Range.Clamp(command) : _applied[i];
            }

            Show(points.ReadBacks.Zip(points.Inputs, (readBack, input) => readBack == input ? null : readBack), _applied);
            Show(_hasShed ? points.Inputs : [], _applied);
        }

        await _plant.WriteAsync(_applied, TimeSpan.Zero);
        _plant.AdvanceTo(sample);
        var reading = await _plant.ReadAsync(sample, TimeSpan.Zero);
        Show(points.Outputs.Concat(points.Disturbances),
            reading.Outputs.Concat(reading.Disturbances).Select(value => value.Value));
    }

    public ValueTask DisposeAsync() => _plant.DisposeAsync();

    /// <summary>The watchdog is armed by the first heartbeat, and rests while the permit is withdrawn and the inputs are in local hands.</summary>
    private void Watch(TimeSpan now)
    {
        var beat = _served.Points.Heartbeat is ModbusPoint heartbeat ? _memory[heartbeat] : 0;
        var isPermitted = _served.Points.Permit is not ModbusPoint permit || _memory[permit] != 0;
        _lastBeatAt = !isPermitted ? null : beat.Equals(_lastBeat) ? _lastBeatAt : now;
        _lastBeat = beat;
        var isSilent = now - _lastBeatAt > _watchdog;
        if (isSilent != _hasShed)
        {
            _hasShed = isSilent;
            _report($"{_served.Loop.Name}: " + (isSilent
                ? "the heartbeat has stopped, so the watchdog sheds: each input goes to its safe value, or holds without one."
                : "the watchdog has let go, and the inputs follow their registers again."));
        }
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
