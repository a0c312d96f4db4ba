using System.Diagnostics;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Simulation;
using ControlMesh.Field.Modbus;

namespace ControlMesh.Workbench.Rigs;

/// <summary>One loop's model, run in real time behind a <see cref="WatchdogDevice"/>.</summary>
internal sealed class SimulatedDevice : IAsyncDisposable
{
    private const int WatchdogPeriods = 10;

    private static readonly TimeSpan ShortestWatchdog = TimeSpan.FromSeconds(2);

    private readonly LoopDefinition _loop;
    private readonly SimulatedRig _plant;
    private readonly WatchdogDevice _device;
    private readonly Action<string> _report;

    public SimulatedDevice(ServedLoop served, DeviceMemory memory, TimeSpan? watchdog, Action<string> report)
    {
        var design = served.Loop.Design.WithSimulatedPlant();
        var timeout = watchdog ?? new[] { WatchdogPeriods * design.Period, ShortestWatchdog }.Max();
        _loop = served.Loop with { Design = design };
        _plant = new SimulatedRig(_loop, firstSample: 0);
        _device = new WatchdogDevice(
            served.Points, design.Process.Inputs, design.Simulated!.Start.Inputs, memory, timeout);
        _report = report;
    }

    /// <summary>Follows the clock until stopped. The first values are in place when this returns its task.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        var start = Stopwatch.GetTimestamp();
        var period = _loop.Design.Period;
        var sample = 0L;
        while (!stop.IsCancellationRequested)
        {
            await AdvanceAsync(sample);
            var wait = ((sample + 1) * period) - Stopwatch.GetElapsedTime(start);
            await Task.Delay(wait > TimeSpan.Zero ? wait : TimeSpan.Zero, stop)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            sample = Math.Max(sample + 1, (long)(Stopwatch.GetElapsedTime(start) / period));
        }
    }

    /// <summary>Applies what the registers hold, lets the plant run on to a sample, and shows its readings.</summary>
    public async Task AdvanceAsync(long sample)
    {
        var hadShed = _device.HasShed;
        var inputs = _device.ApplyInputs(_loop.Design.TimeOf(sample));
        if (_device.HasShed != hadShed)
        {
            _report($"{_loop.Name}: " + (_device.HasShed
                ? "the heartbeat has stopped, so the watchdog sheds: each input goes to its safe value, "
                    + "or holds without one."
                : "the watchdog has let go, and the inputs follow their registers again."));
        }

        await _plant.WriteAsync(inputs, TimeSpan.Zero);
        _plant.AdvanceTo(sample);
        var reading = await _plant.ReadAsync(sample, TimeSpan.Zero);
        _device.ShowReadings(reading.Outputs.Concat(reading.Disturbances).Select(value => value.Value));
    }

    public ValueTask DisposeAsync() => _plant.DisposeAsync();
}
