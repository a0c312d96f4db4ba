using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Holds a real rig's driver, which may be a user's own, to its contract. Whatever it throws, and whatever it returns
/// that does not fit the process, becomes a bad reading or a failed write with the cause.
/// </summary>
internal sealed class CheckedRig(IRig rig, ProcessSetup process) : IRig
{
    public async ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        try
        {
            var reading = await rig.ReadAsync(sample, timeout).ConfigureAwait(false);
            var fits = reading.Outputs.Length == process.Outputs.Count
                && reading.Disturbances.Length == process.Disturbances.Count
                && reading.Inputs.Length == process.Inputs.Count;
            return fits ? reading : RigReading.Nothing(process, DescribeShape(reading));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return RigReading.Nothing(process, error.Message);
        }
    }

    public async ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        try
        {
            var outcome = await rig.WriteAsync(inputs, timeout).ConfigureAwait(false);
            var fits = outcome.Clamped is not { } clamped || (clamped.Length == inputs.Length && Finite.AreFinite(clamped));
            return fits ? outcome : new WriteOutcome(
                Succeeded: false, "The rig's driver did not report one finite clamped value for each input.");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return new WriteOutcome(Succeeded: false, error.Message);
        }
    }

    public ValueTask DisposeAsync() => rig.DisposeAsync();

    private string DescribeShape(RigReading reading) =>
        $"The rig's driver read {reading.Outputs.Length} outputs, {reading.Disturbances.Length} disturbances and "
        + $"{reading.Inputs.Length} inputs, but the model has {process.Outputs.Count}, {process.Disturbances.Count} and "
        + $"{process.Inputs.Count}. Give Reading.Missing for a signal that has no point.";
}
