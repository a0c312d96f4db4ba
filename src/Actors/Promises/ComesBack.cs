using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// When the faults have ended, every actor answers again and the best rung returns: not too late, and not so soon that
/// it flaps.
/// </summary>
internal sealed class ComesBack(LoopDesign design, SampleProbe probe) : Promise("it-comes-back", design, probe)
{
    /// <summary>The wait for promotion doubles on a relapse, at most this many times.</summary>
    private const int MaxDoublings = 4;

    /// <summary>After a fault, a true model must be trusted again within this many samples plus the wait.</summary>
    private const int MismatchMemory = 300;

    /// <summary>
    /// A rung that oscillated or diverged first waits this multiple of promote-after, or of its time in charge if that
    /// is more: the wait is eight periods, and two must have been seen.
    /// </summary>
    private const int RetryPerPromoteAfter = 10, RetryPerTimeInCharge = 4;

    /// <summary>For this many readings, a sound reading may be doubted as a spike.</summary>
    private const int LongestDoubt = 3;

    private readonly Standing[] _rungs = [.. design.Rungs.Select(_ => new Standing())];

    /// <summary>
    /// By output, the reading that the last fault left, for as long as it has not changed. Otherwise NaN.
    /// </summary>
    private readonly double[] _unchanged = [.. design.Process.Outputs.Select(_ => double.NaN)];

    private readonly long _samplesPerReading =
        design.Process.Signals.Max(signal => design.SampleAt(signal.ReadingInterval ?? design.Period));

    private long _calmFrom;
    private int _plausibleRun;

    /// <summary>
    /// How long a rung may stay busy after a fault: a slow or hung solve is given up after 2 s or four periods, and one
    /// more may be waiting.
    /// </summary>
    public static long Aftermath(LoopDesign design) => (2 * Math.Max(4, design.SampleAt(TimeSpan.FromSeconds(2)))) + 2;

    /// <summary>
    /// The most samples that a sound loop can need, from the end of its faults until its best rung serves.
    /// </summary>
    public static long LongestRecovery(LoopDesign design) =>
        Aftermath(design) + MismatchMemory + ((long)design.Supervisor.PromoteAfter << MaxDoublings) + 2;

    public override FormattableString? Judge(SampleRecord record)
    {
        if (record.Faults.Count > 0 || record.SkippedBefore > 0)
        {
            var calmFrom = record.Sample + 1 + Design.SampleAt(Probe.LongestDelay) + Aftermath(Design);
            _calmFrom = Math.Max(_calmFrom, calmFrom);
        }

        var isCalm = record.Sample >= _calmFrom;
        NoteReadings(isAfterFault: !isCalm);
        _plausibleRun = isCalm && ReadingsWerePlausible() ? _plausibleRun + 1 : 0;
        var broken = isCalm ? JudgeCalm(record) : null;
        for (var rung = 0; rung < _rungs.Length - 1 && record.Rungs is not null; rung++)
        {
            var found = JudgeRung(rung, record, isCalm);
            broken ??= found;
        }

        return broken;
    }

    private void NoteReadings(bool isAfterFault)
    {
        for (var i = 0; i < _unchanged.Length && Probe.Reading is { } reading; i++)
        {
            var value = reading.Outputs[i].Usable;
            _unchanged[i] = isAfterFault || value == _unchanged[i] ? value : double.NaN;
        }
    }

    /// <summary>Only a change can show that a sensor which seemed frozen is alive.</summary>
    private bool AwaitsAChange(SampleRecord record) =>
        _unchanged.Where((value, i) => !double.IsNaN(value) && record.Output(i).Quality == Quality.Frozen).Any();

    private FormattableString? JudgeCalm(SampleRecord record)
    {
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            if (Probe.Requests[rung] is not null && record.Supervisor.AnsweredAt[rung] is null)
            {
                return $"No fault is in force, and {Design.Rungs[rung].Name} does not answer.";
            }
        }

        if (!record.Actuator.DecisionArrived)
        {
            return $"No fault is in force, and no decision reaches the actuator.";
        }

        var isBeyondDoubt = _plausibleRun > LongestDoubt * _samplesPerReading;
        var reason = record.Actuation.Decision.Reason;
        if (isBeyondDoubt && reason is { Code: ReasonCode.Blind } && !AwaitsAChange(record))
        {
            return $"No fault is in force, and the loop stays safe: {reason.Detail}";
        }

        return null;
    }

    private FormattableString? JudgeRung(int rung, SampleRecord record, bool isCalm)
    {
        var report = record.Rungs![rung];
        var standing = _rungs[rung];
        var name = Design.Rungs[rung].Name;
        if (report.State == RungState.Aside)
        {
            standing.CalmMismatches = 0;
            return null;
        }

        var isDemoted = report.State == RungState.Demoted;
        var wasDemoted = standing.IsDemoted;
        var goodRun = standing.GoodRun;
        var isMismatched = isDemoted && report.Reason?.Code == ReasonCode.ModelMismatch;
        standing.IsDemoted = isDemoted;
        standing.GoodRun = report.Answer.Outcome == Outcome.Valid ? goodRun + 1 : 0;
        if (isMismatched)
        {
            // A mismatch may earn the longest wait.
            standing.Demotions = Math.Max(standing.Demotions, MaxDoublings + 1);
        }
        else if (isDemoted && !wasDemoted)
        {
            standing.Demotions++;
        }

        standing.IsFaultToBlame = isMismatched && (standing.IsFaultToBlame || (!isCalm && !wasDemoted));
        var shouldRecover = standing.IsFaultToBlame && isCalm && standing.GoodRun > 0;
        standing.CalmMismatches = shouldRecover ? standing.CalmMismatches + 1 : 0;

        if (wasDemoted && !isDemoted && goodRun < Design.Supervisor.PromoteAfter)
        {
            return $"{name} was promoted after only {goodRun} good samples.";
        }

        var wait = (long)Design.Supervisor.PromoteAfter << Math.Clamp(standing.Demotions - 1, 0, MaxDoublings);
        standing.TimeInCharge += report.State == RungState.InCharge ? 1 : 0;
        if (isDemoted && !wasDemoted)
        {
            // It is held to the wait that was announced, and that to the longest that it can have earned.
            var awaitsRetry = report.Reason?.Code is ReasonCode.Oscillation or ReasonCode.Divergence;
            standing.RetryWait = awaitsRetry ? Math.Min(report.SamplesToPromotion, LongestRetry(standing)) : 0;

            // Its answers were valid all along, and only those since the demotion count towards the wait.
            standing.GoodRun = awaitsRetry ? Math.Min(standing.GoodRun, 1) : standing.GoodRun;
        }

        wait = Math.Max(wait, standing.RetryWait);
        var isPassedOver = record.Actuator.DecisionArrived
            && record.State.Pinned is null
            && Design.RungNamed(record.ControlSource) > rung;
        if (isPassedOver && !isMismatched && standing.GoodRun > wait + 1 && report.Reason?.Code != ReasonCode.Pinned)
        {
            var source = record.ControlSource;
            return $"{name} has answered well {standing.GoodRun} times running, and {source} still serves.";
        }

        if (standing.CalmMismatches > MismatchMemory + wait && IsModelTrue(rung))
        {
            return $"{name} is still demoted for model-mismatch, {standing.CalmMismatches} samples after the faults.";
        }

        return null;
    }

    private long LongestRetry(Standing standing)
    {
        var first = Math.Max(
            (long)RetryPerPromoteAfter * Design.Supervisor.PromoteAfter,
            RetryPerTimeInCharge * standing.TimeInCharge);
        return first << Math.Clamp(standing.Demotions - 1, 0, MaxDoublings);
    }

    private bool IsModelTrue(int rung) =>
        ReferenceEquals(Design.Simulated?.Process, Design.Process)
            && ReferenceEquals(Design.Rungs[rung].Design.PredictionModel, Design.Process.Sampled);

    private sealed class Standing
    {
        public bool IsDemoted { get; set; }

        public long GoodRun { get; set; }

        public int Demotions { get; set; }

        public long TimeInCharge { get; set; }

        public long RetryWait { get; set; }

        public bool IsFaultToBlame { get; set; }

        public long CalmMismatches { get; set; }
    }
}
