using ControlMesh.Actors.Simulation;
using ControlMesh.Field;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Faults;

/// <summary>The seam at which sensor, actuator and plant faults enter.</summary>
internal sealed class FaultyRig : IRig
{
    private static readonly WriteOutcome Failed = new(Succeeded: false, "The write failed on an injected fault.");

    private readonly IRig _rig;
    private readonly LoopFaults _faults;
    private readonly LoopDesign _design;

    /// <summary>A real rig's reads end on other threads.</summary>
    private readonly Lock _gate = new();

    /// <summary>Where the actuators were last sent, or else read; NaN until either has happened.</summary>
    private readonly double[] _positions;

    /// <summary>Whether a fault has left an actuator somewhere else than the loop believes.</summary>
    private bool _isDisplaced;

    public FaultyRig(IRig rig, LoopFaults faults)
    {
        _rig = rig;
        _faults = faults;
        _design = faults.Design;
        _positions = [.. _design.Process.Inputs.Select(_ => double.NaN)];
        if (rig is SimulatedRig simulated)
        {
            // The plant may come from a loop that this one replaces, whose faults end here.
            simulated.Upset(PlantUpset.None);
            faults.PlantChanged = (sample, upset) =>
            {
                simulated.AdvanceTo(sample);
                simulated.Upset(upset);
            };
        }
    }

    public ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        var read = _rig.ReadAsync(sample, timeout);
        return _faults.Effects.Length == 0 ? read : DistortAsync(read, sample, _faults.Effects);
    }

    public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        lock (_gate)
        {
            if (_faults.Effects.Length > 0 || _isDisplaced)
            {
                if (Shape(inputs.Span) is not { } shaped)
                {
                    return new(Failed);
                }

                inputs = shaped;
            }

            inputs.Span.CopyTo(_positions);
        }

        return _rig.WriteAsync(inputs, timeout);
    }

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    private async ValueTask<RigReading> DistortAsync(ValueTask<RigReading> read, long sample, Fault[] effects)
    {
        var reading = await read.ConfigureAwait(false);
        lock (_gate)
        {
            for (var i = 0; i < _positions.Length; i++)
            {
                _positions[i] = double.IsFinite(_positions[i]) ? _positions[i] : reading.Inputs[i].Usable;
            }

            foreach (var fault in effects)
            {
                reading = fault.Distort(reading, sample);
            }
        }

        return reading;
    }

    /// <summary>What the actuators get of a write, or null when it fails.</summary>
    private double[]? Shape(ReadOnlySpan<double> wanted)
    {
        var values = wanted.ToArray();
        for (var i = 0; i < values.Length; i++)
        {
            _positions[i] = double.IsFinite(_positions[i]) ? _positions[i] : values[i];
        }

        foreach (var fault in _faults.Effects)
        {
            if (!fault.Write(values, _positions))
            {
                return null;
            }
        }

        // A real actuator is kept to its limits and max-move, as a fault begins and also as it ends.
        for (var i = 0; i < values.Length && _design.Rig is not null; i++)
        {
            var input = _design.Process.Inputs[i];
            var isUntouched = values[i] == wanted[i] && (!_isDisplaced || wanted[i] == input.Safe);
            values[i] = isUntouched ? values[i] : input.ReachableFrom(_positions[i]).Clamp(values[i]);
        }

        _isDisplaced = !wanted.SequenceEqual(values);
        return values;
    }
}
