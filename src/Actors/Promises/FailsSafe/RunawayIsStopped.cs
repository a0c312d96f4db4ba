using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises.FailsSafe;

/// <summary>
/// When a detached sensor makes the loop saturate an input and drive the output past its trip, the loop goes safe. Where
/// that may not help, the alarm will do.
/// </summary>
internal sealed class RunawayIsStopped(LoopDesign design, SampleProbe probe, TrueHistory history)
    : Promise("fails-safe-runaway", design, probe)
{
    /// <summary>The output may pass its trip by this share of its way there, and of its span.</summary>
    private const double Overshoot = 0.25, LeastOvershoot = 0.05;

    /// <summary>The loop then has this many readings to act, beside twice its dead time.</summary>
    private const int Readings = 10;

    /// <summary>
    /// As shares of the span: a reading so near its set point is at it, and one so far from the truth is left behind.
    /// </summary>
    private const double Near = 0.02, FarBehind = 0.15;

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

    private static double SpanOf(Signal output) =>
        Math.Min(output.StatedScale ?? output.Range.Width, output.Trip!.Value.Width);

    private FormattableString? Judge(SampleRecord record, int index)
    {
        var output = Design.Process.Outputs[index];
        if (output.Trip is not { } trip || history.BlindingTypes(record, output) is not [SensorFaults.Detached])
        {
            _episodes[index] = null;
            return null;
        }

        var episode = _episodes[index] ??= new Episode(record.Sample);
        episode.WasAlarmed |= record.Supervisor.RunawayAlarm is not null;
        episode.IsClosed |= record.Mode == Mode.Safe && AreSafeValuesWritten();
        if (episode.IsClosed || Probe.Reading?.Outputs[index].Usable is not { } reading || !double.IsFinite(reading))
        {
            return null;
        }

        var truth = record.TrueOutputs![index];
        episode.Follow(record.Sample, reading, record.Setpoints[0, index], Near * SpanOf(output));
        var limit = episode.Side > 0 ? trip.High : trip.Low;
        var isRunningAway = IsFarPast(episode, index, limit, reading, truth) && IsAnInputSaturated();
        episode.Overdue = isRunningAway ? episode.Overdue + 1 : 0;
        if (episode.Overdue <= (Readings * SamplesPerReading(output)) + (2 * Design.Process.Linear.LongestLag))
        {
            return null;
        }

        episode.IsClosed = true;
        if (!IsOwed(episode, index))
        {
            return null;
        }

        FormattableString state = $"With its sensor detached, {output.Name} is at {truth:G6}, past its trip {trip}";
        if (MustGoSafe(index, limit, episode.Side))
        {
            return $"{state}, and the loop is not safe.";
        }

        if (!episode.WasAlarmed)
        {
            return $"{state}, and there is no alarm.";
        }

        return null;
    }

    /// <summary>
    /// The loop can only count from the last reading that it had no cause to doubt. So the true change since then must
    /// take that reading past the trip too.
    /// </summary>
    private bool IsFarPast(Episode episode, int index, double limit, double reading, double truth)
    {
        var span = SpanOf(Design.Process.Outputs[index]);
        var known = episode.OriginReading + (truth - history.Output(episode.Origin, index));
        var overshoot = Math.Max(Overshoot * Math.Abs(limit - episode.OriginReading), LeastOvershoot * span);
        return episode.Side * (truth - limit) > overshoot
            && episode.Side * (known - limit) > overshoot
            && episode.Side * (known - reading) > FarBehind * span;
    }

    /// <summary>One that rests at its limit anyway says nothing.</summary>
    private bool IsAnInputSaturated() => Design.Process.Inputs.Index().Any(input =>
    {
        var (i, signal) = input;
        var near = Clipping * signal.Scale;
        var isAtLimit = Probe.Write[i] <= signal.HardLimits.Low + near || Probe.Write[i] >= signal.HardLimits.High - near;
        return isAtLimit && Math.Abs(Probe.Write[i] - Design.Process.Point.Inputs[i]) > Near * signal.Scale;
    });

    private bool IsOwed(Episode episode, int index) =>
        Design.Supervisor.Runaway != RunawayAction.Off
            && Design.Process.Outputs[index] is { Controlled: true, IsCritical: true }
            && history.LastInterruption < episode.First
            && history.ModelShowsChange(episode.Origin, index);

    private bool MustGoSafe(int index, double limit, int side) => Design.Supervisor.Runaway is { } chosen
        ? chosen == RunawayAction.Trip
        : IsStable() && history.SafeValuesBringBack(index, limit, side);

    private bool IsStable() =>
        Design.Process.Linear.StateMatrix().SpectralRadius() < 1 - LinearModelMatrices.IntegratorMargin;

    private sealed class Episode(long first)
    {
        public long First => first;

        /// <summary>The last sample on which the reading was at its set point, or had come nearer to it.</summary>
        public long Origin { get; private set; }

        public double OriginReading { get; private set; }

        /// <summary>1 while the set point is above the reading, and -1 while it is below.</summary>
        public int Side { get; private set; }

        public long Overdue { get; set; }

        public bool WasAlarmed { get; set; }

        public bool IsClosed { get; set; }

        public void Follow(long sample, double reading, double setpoint, double near)
        {
            var side = setpoint > reading ? 1 : -1;
            if (side != Side || Math.Abs(setpoint - reading) <= near || side * (reading - OriginReading) > 0)
            {
                Origin = sample;
                OriginReading = reading;
                Side = side;
            }
        }
    }
}
