using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// When the faults have ended, every actor answers again and the best rung returns: not too late, and not so soon that it flaps.
/// </summary>
internal sealed class ComesBack(LoopDesign design, SampleProbe seen) : Promise("it-comes-back", design, seen)
{
    /// <summary>The wait for promotion doubles on a relapse, at most this many times.</summary>
    private const int MaxDoublings = 4;

    /// <summary>A true model must be trusted again within this many samples, beyond the wait, of the fault that discredited it.</summary>
    private const int MismatchMemory = 300;

    /// <summary>For this many samples, a sound reading may be doubted as a spike.</summary>
    private const int LongestDoubt = 3;

    private readonly Standing[] _rungs = [.. design.Rungs.Select(_ => new Standing())];
    private long _calmFrom;
    private int _plausibleRun;

    /// <summary>
    /// How long a rung may stay busy after a fault: a slow or hung solve is given up after 2 s or four periods, and one more may be
    /// waiting.
    /// </summary>
    public static long Aftermath(LoopDesign design) => (2 * Math.Max(4, design.SampleAt(TimeSpan.FromSeconds(2)))) + 2;

    /// <summary>The most samples that a sound loop can need, from the end of its faults until its best rung serves.</summary>
    public static long LongestRecovery(LoopDesign design) =>
        Aftermath(design) + MismatchMemory + ((long)design.Supervisor.PromoteAfter << MaxDoublings) + 2;

    public override FormattableString? Judge(SampleRecord record)
    {
        if (record.Faults.Count > 0 || record.SkippedBefore > 0)
        {
            _calmFrom = Math.Max(_calmFrom, record.Sample + 1 + Design.SampleAt(Seen.LongestDelay) + Aftermath(Design));
        }

        var isCalm = record.Sample >= _calmFrom;
        _plausibleRun = isCalm && ReadingsWerePlausible() ? _plausibleRun + 1 : 0;
        var broken = isCalm ? JudgeCalm(record) : null;
        for (var rung = 0; rung < _rungs.Length - 1 && record.Rungs is not null; rung++)
        {
            var found = JudgeRung(rung, record, isCalm);
            broken ??= found;
        }

        return broken;
    }

    private FormattableString? JudgeCalm(SampleRecord record)
    {
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            if (Seen.Requests[rung] is not null && record.Supervisor.AnsweredAt[rung] is null)
            {
                return $"No fault is in force, and {Design.Rungs[rung].Name} does not answer.";
            }
        }

        return !record.Actuator.DecisionArrived ? $"No fault is in force, and no decision reaches the actuator."
            : _plausibleRun > LongestDoubt && record.Actuation.Decision.Reason is { Code: ReasonCode.Blind } reason
                ? $"No fault is in force, and the loop stays safe: {reason.Detail}"
            : (FormattableString?)null;
    }

    private FormattableString? JudgeRung(int rung, SampleRecord record, bool isCalm)
    {
        var (report, standing, name) = (record.Rungs![rung], _rungs[rung], Design.Rungs[rung].Name);
        if (report.State == RungState.Aside)
        {
            standing.CalmMismatches = 0;
            return null;
        }

        var (isDemoted, wasDemoted, goodRun) = (report.State == RungState.Demoted, standing.IsDemoted, standing.GoodRun);
        var isMismatched = isDemoted && report.Reason?.Code == ReasonCode.ModelMismatch;
        standing.IsDemoted = isDemoted;
        standing.GoodRun = report.Answer.Outcome == Outcome.Valid ? goodRun + 1 : 0;
        standing.Demotions += isMismatched ? MaxDoublings + 1 - Math.Min(standing.Demotions, MaxDoublings + 1) : isDemoted
            && !wasDemoted ? 1 : 0;
        standing.IsFaultToBlame = isMismatched && (standing.IsFaultToBlame || (!isCalm && !wasDemoted));
        standing.CalmMismatches = standing.IsFaultToBlame && isCalm && standing.GoodRun > 0 ? standing.CalmMismatches + 1 : 0;

        var wait = (long)Design.Supervisor.PromoteAfter << Math.Clamp(standing.Demotions - 1, 0, MaxDoublings);
        var isPassedOver = record.Actuator.DecisionArrived && record.State.Pinned is null && Design.RungNamed(record.ControlSource) > rung;
        return wasDemoted && !isDemoted && goodRun < Design.Supervisor.PromoteAfter
                ? $"{name} was promoted after only {goodRun} good samples."
            : isPassedOver && !isMismatched && standing.GoodRun > wait + 1 && report.Reason?.Code != ReasonCode.Pinned
                ? $"{name} has answered well {standing.GoodRun} times running, and {record.ControlSource} still serves."
            : standing.CalmMismatches > MismatchMemory + wait && IsModelTrue(rung)
                ? $"{name} is still demoted for model-mismatch, {standing.CalmMismatches} samples after the faults."
            : (FormattableString?)null;
    }

    private bool IsModelTrue(int rung) =>
        ReferenceEquals(Design.Simulated?.Process, Design.Process)
            && ReferenceEquals(Design.Rungs[rung].Design.PredictionModel, Design.Process.Sampled);

    private sealed class Standing
    {
        public bool IsDemoted { get; set; }

        public long GoodRun { get; set; }

        public int Demotions { get; set; }

        public bool IsFaultToBlame { get; set; }

        public long CalmMismatches { get; set; }
    }
}
