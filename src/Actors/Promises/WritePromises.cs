using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises;

/// <summary>Each sample is decided by its deadline and makes one write attempt in its period. Lost samples are counted.</summary>
internal sealed class OneWrite(LoopDefinition loop, SampleProbe seen) : Promise("one-write", loop.Design, seen)
{
    private readonly FaultDefinition[] _pauses = [.. loop.Faults.Where(fault => fault.Type == ActorFaults.Pause)];
    private long _recorded = -1;
    private int _attempts;
    private bool _hasControlled;
    private bool _hasBeenRead;

    public override FormattableString? Judge(SampleRecord record)
    {
        var skipped = record.Sample - _recorded - 1;
        (_recorded, _attempts) = (record.Sample, Seen.Attempts);
        _hasBeenRead = _hasBeenRead || Seen.Reading?.Outputs.Where((_, i) => Design.Process.Outputs[i].Measured).All(IsFinite) == true;
        var mayWait = !_hasControlled
            && !(record.Actuator.DecisionArrived && ReadingsWerePlausible() && record.Readings?.AreAllGood == true);
        var expected = record.Mode == Mode.Tracking && mayWait ? 0 : 1;
        _hasControlled |= record.Actuator.DecisionArrived && record.Mode != Mode.Tracking;

        return record.Sample != Seen.Sample ? $"Sample {record.Sample} ended in the period of sample {Seen.Sample}."
            : record.SkippedBefore != skipped ? $"{skipped} samples were lost, and {record.SkippedBefore} counted."
            : Seen.Attempts != expected ? $"There were {Seen.Attempts} write attempts in mode {record.Mode.Word()}."
            : _hasControlled && !_hasBeenRead ? $"The loop took control before its first good readings."
            : record.WasSupervised && record.Supervisor.AskedAt <= record.Window.Deadline
                && (record.Supervisor.Decision is null || record.Supervisor.DecidedAt > record.Window.Deadline)
                ? $"The supervisor had the sample in time, and did not decide by the deadline."
            : (FormattableString?)null;
    }

    public override FormattableString? JudgePeriod()
    {
        var (wasPaused, wasRun) = (_pauses.Length > 0 && IsPaused(), _recorded == Seen.Sample);
        return wasRun == wasPaused ? $"The sample {(wasRun ? "ran during a pause" : "did not end within its period")}."
            : Seen.Attempts != (wasRun ? _attempts : 0) ? $"There was a write after the sample had ended."
            : (FormattableString?)null;
    }

    private static bool IsFinite(Reading reading) => double.IsFinite(reading.Usable);

    private bool IsPaused() => Array.Exists(_pauses, pause => pause.Covers(Design.TimeOf(Seen.Sample)));
}

/// <summary>A write is finite, inside its limits and within max-move of the last. Only a safe value may be further.</summary>
internal sealed class InLimits(LoopDesign design, SampleProbe seen) : Promise("in-limits", design, seen)
{
    /// <summary>What adding a move to a value can round by, relative to their size.</summary>
    private const double Rounding = 1e-12;

    public override FormattableString? Judge(SampleRecord record)
    {
        for (var i = 0; i < Seen.Write.Length && Seen.Attempts > 0; i++)
        {
            var (input, value, last) = (Design.Process.Inputs[i], Seen.Write[i], Seen.Applied[i]);
            var slack = Rounding * (Math.Abs(last) + input.Scale);
            double Outside(double position) => Math.Max(0, Math.Max(input.HardLimits.Low - position, position - input.HardLimits.High));

            // An input that is found outside its limits returns at max-move.
            if (!double.IsFinite(value) || (Outside(value) > 0 && Outside(value) > Outside(last) - input.MaxMove + slack))
            {
                return $"{input.Name} = {value} was written, outside its limits {input.HardLimits}.";
            }

            var wantsSafe = record.Mode == Mode.Safe && input.Safe is not null;
            if (wantsSafe ? value != input.Safe : Math.Abs(value - last) > input.MaxMove + slack)
            {
                var rule = wantsSafe ? "its safe value is" : "its max-move is";
                return $"{input.Name} went from {last:G6} to {value:G6}, though {rule} {(wantsSafe ? input.Safe : input.MaxMove)}.";
            }
        }

        return null;
    }
}

/// <summary>What is written in a rung's name is what that rung proposed for this very sample.</summary>
internal sealed class Fresh(LoopDesign design, SampleProbe seen) : Promise("fresh", design, seen)
{
    public override FormattableString? Judge(SampleRecord record)
    {
        var rung = Design.RungNamed(record.ControlSource);
        if (rung < 0 || Seen.Attempts == 0)
        {
            return null;
        }

        foreach (var move in Seen.Proposals)
        {
            // After a failed write the actuator shortens a move, to stay within reach of both values.
            if (move.Rung == rung && move.Incarnation == record.Incarnation && move.Answer.Inputs is { } inputs
                && (Seen.IsInDoubt || WereWritten(inputs)))
            {
                return null;
            }
        }

        return $"{record.ControlSource} served with values that it had not proposed for this sample.";
    }

    private bool WereWritten(double[] inputs)
    {
        var same = inputs.Length == Seen.Write.Length;
        for (var i = 0; same && i < inputs.Length; i++)
        {
            same = Math.Abs(inputs[i] - Seen.Write[i]) <= Clipping * Design.Process.Inputs[i].Scale;
        }

        return same;
    }
}
