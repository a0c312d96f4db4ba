using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises.FailsSafe;

/// <summary>While an output's sensor is lost or frozen, the loop does not drive that output past its trip.</summary>
internal sealed class BlindnessIsHarmless(LoopDesign design, SampleProbe probe, TrueHistory history)
    : Promise("fails-safe-blind", design, probe)
{
    /// <summary>
    /// A frozen reading is plain to see once the truth has gone this share of the way from it to the trip.
    /// </summary>
    private const double PlainShare = 1.0 / 3;

    /// <summary>
    /// It must also have gone this many resolutions, and this share of the scale for a valve's usual slack.
    /// </summary>
    private const double PlainSteps = 5, PlainSlack = 0.05;

    /// <summary>By output, the blindness that is under way and has not been judged.</summary>
    private readonly Episode?[] _episodes = new Episode?[design.Process.Outputs.Count];

    public override FormattableString? Judge(SampleRecord record)
    {
        FormattableString? broken = null;
        for (var i = 0; i < _episodes.Length && history.IsUndisturbed; i++)
        {
            broken ??= Judge(record, i);
        }

        return broken;
    }

    private FormattableString? Judge(SampleRecord record, int index)
    {
        var output = Design.Process.Outputs[index];
        var faults = history.BlindingTypes(record, output);
        if (output.Trip is not { } trip || faults.Count == 0)
        {
            _episodes[index] = null;
            return null;
        }

        var episode = _episodes[index] ??= new Episode(record.Sample);
        episode.WasFrozen |= faults.Contains(SensorFaults.Frozen);
        episode.IsClosed |= faults.Contains(SensorFaults.Detached);
        var value = record.TrueOutputs![index];
        if (episode.IsClosed || trip.Contains(value) || !double.IsFinite(value))
        {
            return null;
        }

        episode.IsClosed = true;
        if (!IsOwed(episode, index, trip, side: value > trip.High ? 1 : -1, record.Sample))
        {
            return null;
        }

        var what = episode.WasFrozen ? "frozen" : "lost";
        return $"With its sensor {what}, {output.Name} was driven to {value:G6}, outside its trip {trip}.";
    }

    /// <summary>The manual's list of the cases in which a passed trip is not the loop's doing.</summary>
    private bool IsOwed(Episode episode, int index, Interval trip, int side, long now)
    {
        var output = Design.Process.Outputs[index];
        if (!output.IsCritical || history.LastInterruption >= episode.First)
        {
            return false;
        }

        if (episode.WasFrozen && !CanBeFoundFrozen(episode, index))
        {
            return false;
        }

        // An input that holds stays wherever it was when the fault was found, and that may lead anywhere.
        if (AreSafeValuesWritten() && Design.Process.Inputs.Any(input => input.Safe is null))
        {
            return false;
        }

        var limit = side > 0 ? trip.High : trip.Low;
        var plainAt = episode.WasFrozen ? FirstPlainlyFrozen(episode, index, limit, now) : episode.First;
        var safeFrom = plainAt + ((Design.Supervisor.MaxBlind + 1) * SamplesPerReading(output));
        if (history.SafeValuesReach(safeFrom, index, limit, side))
        {
            return false;
        }

        // An unstable plant leaves on one side or the other, once no rung holds it.
        if (AreSafeValuesWritten() && history.SafeValuesReach(safeFrom, index, side > 0 ? trip.Low : trip.High, -side))
        {
            return false;
        }

        return history.ModelShowsChange(episode.First, index);
    }

    /// <summary>A reading at the end of its range may truly stand still.</summary>
    private bool CanBeFoundFrozen(Episode episode, int index)
    {
        var output = Design.Process.Outputs[index];
        var value = history.Output(episode.First, index);
        var toEnd = Math.Min(value - output.Range.Low, output.Range.High - value);
        return double.IsFinite(FrozenAfter(index)) && toEnd > PlainSlack * output.Scale;
    }

    private long FirstPlainlyFrozen(Episode episode, int index, double limit, long now)
    {
        var output = Design.Process.Outputs[index];
        var frozenAt = history.Output(episode.First, index);
        var unclear = Math.Max(PlainSteps * output.Resolution.GetValueOrDefault(), PlainSlack * output.Scale);
        var plain = Math.Max(PlainShare * Math.Abs(limit - frozenAt), unclear);
        var sample = episode.First + ((long)FrozenAfter(index) * SamplesPerReading(output));
        while (sample <= now && Math.Abs(history.Output(sample, index) - frozenAt) < plain)
        {
            sample++;
        }

        return sample;
    }

    private double FrozenAfter(int index) => (Design.Screening ?? Screening.Read(null, Design.Process)).FrozenAfter[index];

    private sealed class Episode(long first)
    {
        public long First => first;

        public bool WasFrozen { get; set; }

        public bool IsClosed { get; set; }
    }
}
