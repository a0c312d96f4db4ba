using System.Diagnostics;
using ControlMesh.Plants;

namespace ControlMesh.Field;

/// <summary>What is the same for every driver: scaling, clamping, the permit and the heartbeat.</summary>
internal sealed class FieldRig(ProcessSetup process, PointMap points, IPointLink link, bool observeOnly) : IRig
{
    /// <summary>The heartbeat counts from 1 to this, which every register format holds. A single bit toggles.</summary>
    private const int HighestBeat = short.MaxValue;

    private const int MaxProblemsShown = 3;

    private long _beats;
    private long? _lastWrite;

    public async ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        var raw = await link.ReadAsync(new Deadline(timeout)).ConfigureAwait(false);
        var next = 0;
        Reading Take(FieldPoint? point)
        {
            if (point is null)
            {
                return Reading.Missing;
            }

            var reading = raw[next++];
            return new Reading(point.Scale(reading.Raw), reading.Quality, reading.Age);
        }

        // A device that reports seldom may last have done so before our newest write, and then it says nothing of the present.
        Reading TakeInput(FieldPoint? point) => Take(point) is var input && input.IsGood && _lastWrite is { } written
            && input.Age > Stopwatch.GetElapsedTime(written) ? input with { Quality = Quality.Stale } : input;

        var problems = string.Join(' ', raw.Select(reading => reading.Problem).OfType<string>().Distinct().Take(MaxProblemsShown));
        return new RigReading(
            [.. points.Outputs.Select(Take)], [.. points.Disturbances.Select(Take)], [.. points.ReadBacks.Select(TakeInput)])
        {
            Permit = points.Permit is null ? true : Take(points.Permit) is { IsGood: true } permit ? permit.Value != 0 : null,
            Problem = problems.Length > 0 ? problems : null,
        };
    }

    public async ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        if (observeOnly)
        {
            return new WriteOutcome(false, "The rig is only being observed.");
        }

        var deadline = new Deadline(timeout);
        var values = inputs.ToArray();
        var raw = new double[values.Length];
        string? clamping = null;
        for (var i = 0; i < values.Length; i++)
        {
            var point = points.Inputs[i];
            if (!double.IsFinite(values[i]))
            {
                return new WriteOutcome(false, $"The value for {point.Name} is not finite, so nothing was written.");
            }

            (raw[i], var clamped) = point.Fit(values[i], process.Inputs[i].HardLimits);
            if (clamped)
            {
                values[i] = point.Scale(raw[i]);
                clamping ??= $"{point.Name} was clamped to fit {point.Location}, which holds {point.Span}.";
            }
        }

        if (await link.WriteAsync(raw, deadline).ConfigureAwait(false) is { } failure)
        {
            return new WriteOutcome(false, failure);
        }

        _lastWrite = Stopwatch.GetTimestamp();
        var missedBeat = await BeatAsync(deadline).ConfigureAwait(false);
        return new WriteOutcome(true, clamping ?? missedBeat, clamping is null ? null : values);
    }

    public ValueTask DisposeAsync() => link.DisposeAsync();

    private async Task<string?> BeatAsync(Deadline deadline)
    {
        if (points.Heartbeat is not { } heartbeat)
        {
            return null;
        }

        var count = heartbeat.RawRange.High < HighestBeat ? (_beats + 1) % 2 : (_beats % HighestBeat) + 1;
        if (await link.BeatAsync(count, deadline).ConfigureAwait(false) is { } failure)
        {
            return $"The heartbeat was not written. {failure}";
        }

        _beats++;
        return null;
    }
}
