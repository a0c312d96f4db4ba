using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// Each sample is decided by its deadline and makes one write attempt in its period. Lost samples are counted.
/// </summary>
internal sealed class OneWrite(LoopDefinition loop, SampleProbe probe) : Promise("one-write", loop.Design, probe)
{
    private readonly FaultDefinition[] _pauses = [.. loop.Faults.Where(fault => fault.Type == ActorFaults.Pause)];
    private long _recorded = -1;
    private int _attempts;
    private bool _hasControlled;
    private bool _hasBeenRead;

    public override FormattableString? Judge(SampleRecord record)
    {
        var skipped = record.Sample - _recorded - 1;
        _recorded = record.Sample;
        _attempts = Probe.Attempts;
        _hasBeenRead = _hasBeenRead
            || Probe.Reading?.Outputs.Where((_, i) => IsNeeded(Design.Process.Outputs[i])).All(IsFinite) == true;
        var mayWait = !_hasControlled
            && !(record.Actuator.DecisionArrived && ReadingsWerePlausible() && record.Readings?.AreAllGood == true);
        var expected = record.Mode == Mode.Tracking && mayWait ? 0 : 1;

        // A trip and manual write without good readings, and the loop may go back to waiting after them.
        var needsNoReadings = record.Mode == Mode.Manual || record.Actuation.Decision.Reason?.Code == ReasonCode.Trip;
        _hasControlled |= record.Actuator.DecisionArrived && record.Mode != Mode.Tracking && !needsNoReadings;

        if (record.Sample != Probe.Sample)
        {
            return $"Sample {record.Sample} ended in the period of sample {Probe.Sample}.";
        }

        if (record.SkippedBefore != skipped)
        {
            return $"{skipped} samples were lost, and {record.SkippedBefore} counted.";
        }

        if (Probe.Attempts != expected)
        {
            return $"There were {Probe.Attempts} write attempts in mode {record.Mode.Word()}.";
        }

        if (_hasControlled && !_hasBeenRead)
        {
            return $"The loop took control before its first good readings.";
        }

        var deadline = record.Window.Deadline;
        var wasAskedInTime = record.WasSupervised && record.Supervisor.AskedAt <= deadline;
        if (wasAskedInTime && (record.Supervisor.Decision is null || record.Supervisor.DecidedAt > deadline))
        {
            return $"The supervisor had the sample in time, and did not decide by the deadline.";
        }

        return null;
    }

    public override FormattableString? JudgePeriod()
    {
        var wasPaused = _pauses.Length > 0 && IsPaused();
        var wasRun = _recorded == Probe.Sample;
        if (wasRun && wasPaused)
        {
            return $"The sample ran during a pause.";
        }

        if (!wasRun && !wasPaused)
        {
            return $"The sample did not end within its period.";
        }

        if (Probe.Attempts != (wasRun ? _attempts : 0))
        {
            return $"There was a write after the sample had ended.";
        }

        return null;
    }

    private static bool IsNeeded(Signal output) => output is { Measured: true, IsCritical: true };

    private static bool IsFinite(Reading reading) => double.IsFinite(reading.Usable);

    private bool IsPaused() => Array.Exists(_pauses, pause => pause.Covers(Design.TimeOf(Probe.Sample)));
}

/// <summary>
/// A write is finite, inside its limits and within max-move of the last. Only a safe value may be further.
/// </summary>
internal sealed class InLimits(LoopDesign design, SampleProbe probe) : Promise("in-limits", design, probe)
{
    /// <summary>What adding a move to a value can round by, relative to their size.</summary>
    private const double Rounding = 1e-12;

    public override FormattableString? Judge(SampleRecord record)
    {
        for (var i = 0; i < Probe.Write.Length && Probe.Attempts > 0; i++)
        {
            var input = Design.Process.Inputs[i];
            var value = Probe.Write[i];
            var last = Probe.Applied[i];
            var slack = Rounding * (Math.Abs(last) + input.Scale);
            double Outside(double position) =>
                Math.Max(0, Math.Max(input.HardLimits.Low - position, position - input.HardLimits.High));

            // An input that is found outside its limits returns at max-move.
            var returnsTooSlowly = Outside(value) > 0 && Outside(value) > Outside(last) - input.MaxMove + slack;
            if (!double.IsFinite(value) || returnsTooSlowly)
            {
                return $"{input.Name} = {value} was written, outside its limits {input.HardLimits}.";
            }

            var wantsSafe = record.Mode == Mode.Safe && input.Safe is not null;
            if (wantsSafe && value != input.Safe)
            {
                return $"{input.Name} went from {last:G6} to {value:G6}, though its safe value is {input.Safe}.";
            }

            if (!wantsSafe && Math.Abs(value - last) > input.MaxMove + slack)
            {
                return $"{input.Name} went from {last:G6} to {value:G6}, though its max-move is {input.MaxMove}.";
            }
        }

        return null;
    }
}

/// <summary>What is written in a rung's name is what that rung proposed for this very sample.</summary>
internal sealed class Fresh(LoopDesign design, SampleProbe probe) : Promise("fresh", design, probe)
{
    public override FormattableString? Judge(SampleRecord record)
    {
        var rung = Design.RungNamed(record.ControlSource);
        if (rung < 0 || Probe.Attempts == 0)
        {
            return null;
        }

        foreach (var move in Probe.Proposals)
        {
            // After a failed write the actuator shortens a move, to stay within reach of both values.
            if (move.Rung == rung && move.Incarnation == record.Incarnation && move.Answer.Inputs is { } inputs
                && (Probe.IsInDoubt || WereWritten(inputs, record)))
            {
                return null;
            }
        }

        return $"{record.ControlSource} served with values that it had not proposed for this sample.";
    }

    private bool WereWritten(double[] inputs, SampleRecord record)
    {
        var same = inputs.Length == Probe.Write.Length;
        for (var i = 0; same && i < inputs.Length; i++)
        {
            same = Math.Abs(inputs[i] - Probe.Write[i]) <= Clipping * Design.Process.Inputs[i].Scale
                || IsWithheld(i, record);
        }

        return same;
    }
}
