using System.Diagnostics;
using ControlMesh.Plants;

namespace ControlMesh.Field;

/// <summary>What is the same for every driver: scaling, clamping, the permit and the heartbeat.</summary>
internal sealed class FieldRig(ProcessSetup process, PointMap points, IPointLink link, bool observeOnly) : IRig
{
    /// <summary>The heartbeat counts from 1 to this, which every register format holds. A single bit toggles.</summary>
    private const int MaxBeat = short.MaxValue;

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

        Reading Sense(FieldPoint? point, Signal signal)
        {
            var reading = Take(point);
            var isAtEnd = reading.IsGood && point!.IsEndOfFormat(raw[next - 1].Raw);
            return isAtEnd && !double.IsFinite(signal.Range.Width) ? reading with { Quality = Quality.OutOfRange } : reading;
        }

        // The raw readings come in this order.
        Reading[] outputs = [.. points.Outputs.Zip(process.Outputs, Sense)];
        Reading[] disturbances = [.. points.Disturbances.Zip(process.Disturbances, Sense)];
        Reading[] inputs = [.. points.ReadBacks.Select(Take).Select(StaleIfBeforeLastWrite)];
        var permit = points.Permit is null ? true : IsSet(Take(points.Permit));

        var problems = raw.Select(reading => reading.Problem).OfType<string>().Distinct().Take(MaxProblemsShown);
        var problem = string.Join(' ', problems);
        return new RigReading(outputs, disturbances, inputs)
        {
            Permit = permit,
            Problem = problem.Length > 0 ? problem : null,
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

            var fitted = point.Fit(values[i], process.Inputs[i].HardLimits);
            raw[i] = fitted.Raw;
            if (fitted.Clamped)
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

    private static bool? IsSet(Reading flag) => flag.IsGood ? flag.Value != 0 : null;

    /// <summary>
    /// A device that reports seldom may last have done so before the newest write, which has since moved it.
    /// </summary>
    private Reading StaleIfBeforeLastWrite(Reading input)
    {
        var isOutdated = input.IsGood && _lastWrite is { } written && input.Age > Stopwatch.GetElapsedTime(written);
        return isOutdated ? input with { Quality = Quality.Stale } : input;
    }

    private async Task<string?> BeatAsync(Deadline deadline)
    {
        if (points.Heartbeat is not { } heartbeat)
        {
            return null;
        }

        var count = heartbeat.RawRange.High < MaxBeat ? (_beats + 1) % 2 : (_beats % MaxBeat) + 1;
        if (await link.BeatAsync(count, deadline).ConfigureAwait(false) is { } failure)
        {
            return $"The heartbeat was not written. {failure}";
        }

        _beats++;
        return null;
    }
}
