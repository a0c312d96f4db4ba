using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Simulation;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Simulation;

/// <summary>
/// A simulated plant behind the rig interface. It moves by sample numbers, so real and virtual time give the same
/// values.
/// </summary>
internal sealed class SimulatedRig : IRig
{
    private readonly SimulatedPlant _plant;
    private readonly PlantSimulator _simulator;
    private readonly Random _noise;
    private readonly SimulatedSensor[] _outputSensors;
    private readonly SimulatedSensor[] _disturbanceSensors;
    private readonly double[] _inputs;
    private double[] _disturbances;
    private LoopDesign _design;
    private PlantUpset _upset = PlantUpset.None;
    private long _sample;
    private int _nextEntry;

    public SimulatedRig(LoopDefinition loop, long firstSample)
    {
        _design = loop.Design;
        _plant = _design.Simulated ?? throw new ArgumentException("The loop's plant is not simulated.", nameof(loop));
        _simulator = new PlantSimulator(_plant.Process, _plant.Start);
        _noise = loop.RandomFor("noise");
        _outputSensors = SensorsFor(_design.Process.Outputs);
        _disturbanceSensors = SensorsFor(_design.Process.Disturbances);
        _inputs = [.. _plant.Start.Inputs];
        _disturbances = [.. _plant.Start.Disturbances];
        _sample = firstSample;
        FollowSchedule();
    }

    /// <summary>The outputs without noise. The array is never changed.</summary>
    public double[] TrueOutputs { get; private set; } = [];

    /// <summary>The disturbances as they act on the plant. The array is never changed.</summary>
    public double[] TrueDisturbances => Loaded(_disturbances, _design.Process.Disturbances, _inputs.Length);

    /// <summary>Follows the schedule of a loop that replaces the one it was made for.</summary>
    public void Reschedule(LoopDesign design)
    {
        _design = design;
        _nextEntry = 0;
        FollowSchedule();
    }

    /// <summary>From the present sample on, the plant differs from its file in this way.</summary>
    public void Upset(PlantUpset upset)
    {
        var hadParameters = !_upset.Parameters.IsEmpty;
        _upset = upset;
        try
        {
            if (hadParameters || !upset.Parameters.IsEmpty)
            {
                _simulator.ChangeParameters(upset.Parameters);
            }
        }
        catch (SetupException)
        {
            // Each fault's parameters were accepted on loading. A model that refuses two faults together keeps the
            // earlier one.
        }
    }

    /// <summary>Lets the plant run on to a sample, with the inputs last written.</summary>
    public void AdvanceTo(long sample)
    {
        for (; _sample < sample; FollowSchedule())
        {
            _simulator.Step(Loaded(_inputs, _design.Process.Inputs, 0), TrueDisturbances);
            _sample++;
        }

        TrueOutputs = _simulator.Outputs.ToArray();
    }

    public ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        var process = _design.Process;
        return new(new RigReading(
            Sense(_outputSensors, TrueOutputs, process.Outputs, _plant.OutputNoise),
            Sense(_disturbanceSensors, _disturbances, process.Disturbances, _plant.DisturbanceNoise),
            Array.ConvertAll(_inputs, value => new Reading(value))));
    }

    public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        inputs.Span.CopyTo(_inputs);
        return new(new WriteOutcome(Succeeded: true));
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    /// <summary>The values with the loads on them. The first is source number <paramref name="first"/>.</summary>
    private double[] Loaded(double[] values, IReadOnlyList<Signal> signals, int first)
    {
        for (var load = 0; load < _upset.Loads.Count; load++)
        {
            var (source, size) = _upset.Loads[load];
            if (source - first is >= 0 and var i && i < values.Length)
            {
                values = [.. values];
                values[i] = signals[i].Range.Clamp(values[i] + size);
            }
        }

        return values;
    }

    private void FollowSchedule()
    {
        var schedule = _design.Schedule;
        for (; _nextEntry < schedule.Count && schedule[_nextEntry].At <= _design.TimeOf(_sample); _nextEntry++)
        {
            foreach (var (signal, value) in schedule[_nextEntry].Disturbances)
            {
                _disturbances = [.. _disturbances];
                _disturbances[signal] = value;
            }
        }
    }

    private static SimulatedSensor[] SensorsFor(IReadOnlyList<Signal> signals) => [.. signals.Select(_ => new SimulatedSensor())];

    private Reading[] Sense(SimulatedSensor[] sensors, double[] values, IReadOnlyList<Signal> signals, double[] deviations)
    {
        var readings = new Reading[values.Length];
        for (var i = 0; i < readings.Length; i++)
        {
            readings[i] = sensors[i].Read(signals[i], _design.TimeOf(_sample), values[i], deviations[i], _noise);
        }

        return readings;
    }
}
