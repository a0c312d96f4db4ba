using ControlMesh.Field;
using ControlMesh.Plants;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Holds a real rig's driver, which may be a user's own, to its contract. Whatever it throws, and whatever it returns
/// that does not fit the process, becomes a bad reading or a failed write with the cause.
/// </summary>
internal sealed class CheckedRig(IRig rig, ProcessSetup process, bool hasPermit) : IRig
{
    public async ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        // A permit that does not exist cannot be unknown, and must not keep the safe values from the rig.
        var reading = await ReadSoundlyAsync(sample, timeout).ConfigureAwait(false);
        return hasPermit || reading.Permit is not null
            ? reading
            : new RigReading(reading.Outputs, reading.Disturbances, reading.Inputs) { Problem = reading.Problem };
    }

    private async ValueTask<RigReading> ReadSoundlyAsync(long sample, TimeSpan timeout)
    {
        try
        {
            var reading = await rig.ReadAsync(sample, timeout).ConfigureAwait(false);
            var fits = reading.Outputs.Length == process.Outputs.Count
                && reading.Disturbances.Length == process.Disturbances.Count
                && reading.Inputs.Length == process.Inputs.Count;
            return fits ? reading : RigReading.Nothing(process, DescribeShape(reading));
        }
        catch (Exception error)
        {
            return RigReading.Nothing(process, error.Message);
        }
    }

    public async ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        try
        {
            var outcome = await rig.WriteAsync(inputs, timeout).ConfigureAwait(false);
            return outcome.Clamped is not { } clamped || IsPlausible(clamped, inputs.Span) ? outcome : new WriteOutcome(
                Succeeded: false, "The rig's driver reported clamped values that cannot be what it wrote.");
        }
        catch (Exception error)
        {
            return new WriteOutcome(Succeeded: false, error.Message);
        }
    }

    public ValueTask DisposeAsync() => rig.DisposeAsync();

    /// <summary>The next write starts from these values, so they must be near the input's limits, or near what was sent.</summary>
    private bool IsPlausible(double[] clamped, ReadOnlySpan<double> sent)
    {
        var isPlausible = clamped.Length == sent.Length;
        for (var i = 0; isPlausible && i < clamped.Length; i++)
        {
            var input = process.Inputs[i];
            var outside = Math.Abs(clamped[i] - input.HardLimits.Clamp(clamped[i]));
            isPlausible = Math.Min(outside, Math.Abs(clamped[i] - sent[i])) <= input.Scale;
        }

        return isPlausible;
    }

    private string DescribeShape(RigReading reading) =>
        $"The rig's driver read {reading.Outputs.Length} outputs, {reading.Disturbances.Length} disturbances and "
        + $"{reading.Inputs.Length} inputs, but the model has {process.Outputs.Count}, {process.Disturbances.Count} and "
        + $"{process.Inputs.Count}. Give Reading.Missing for a signal that has no point.";
}
