using ControlMesh.Controllers;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Screens;
using static System.FormattableString;

namespace ControlMesh.Supervision.Rungs;

/// <summary>
/// Judges the rung in charge by what it does to the process, and takes charge from one that controls badly.
/// </summary>
internal sealed class ControlGuard
{
    /// <summary>An oscillation counts once it has repeated this often, or once in a rung that is being retried.</summary>
    private const int Repeats = 2;

    /// <summary>Waves that noise may have caused must repeat this often, which they seldom do by chance.</summary>
    private const int RepeatsNearNoise = 4;

    /// <summary>A lower rung is better when its error is below this share of the demoted rung's.</summary>
    private const double Better = 0.7;

    /// <summary>An error that is not a rung's fault may grow by this factor before the rung is suspected again.</summary>
    private const double ExcusedGrowth = 1.5;

    /// <summary>The first wait for a retry, in periods. In that time the next rung can settle and be judged.</summary>
    private const int PeriodsToRetry = 8;

    /// <summary>A warning ends when nothing has renewed it for this many periods, and at least this many samples.</summary>
    private const int WarningPeriods = 4, ShortestWarning = 60;

    private readonly LoopDesign _design;
    private readonly Rung[] _rungs;
    private readonly ControlMonitor _monitor;
    private string? _watched;
    private long _warningLeft;
    private ulong _heldOutputs;

    public ControlGuard(LoopDesign design, Rung[] rungs, ControlGuardState? state)
    {
        _design = design;
        _rungs = rungs;
        _monitor = new ControlMonitor(design.Process);
        if (state is not null && StateCopier.TryRestore(state.Evidence, _monitor.CopyState))
        {
            _watched = state.Rung;
            _warningLeft = state.WarningLeft;
            Warning = state.Warning;
        }
    }

    /// <summary>What is wrong under a rung that keeps charge all the same, or null when nothing is.</summary>
    public Reason? Warning { get; private set; }

    public ControlGuardState Capture() => new(_watched, StateCopier.Save(_monitor.CopyState), Warning, _warningLeft);

    /// <summary>Starts a sample.</summary>
    public void Begin(ScreenedReadings readings)
    {
        _heldOutputs = 0;
        for (var i = 0; i < readings.Outputs.Length; i++)
        {
            _heldOutputs |= readings.Outputs[i] is { IsGood: true, IsNew: false } ? 1UL << i : 0;
        }
    }

    /// <summary>Judges a sample whose answers are all in. A verdict is in force from the next sample.</summary>
    public void Judge(int inCharge, Decision decision)
    {
        if (_warningLeft > 0 && --_warningLeft == 0)
        {
            Warning = null;
        }

        var rung = _rungs[inCharge];
        if (decision is not { Mode: Mode.Auto, Inputs: { } move } || rung.Request is not { } request)
        {
            // A wide oscillation can take a reading out of range, so its evidence outlasts blindness, as it does a hold.
            var isBrief = decision.Mode == Mode.Auto || decision.Reason?.Code == ReasonCode.Blind;
            _watched = isBrief ? _watched : null;
            _monitor.Interrupt();
            return;
        }

        if (_watched != rung.Name)
        {
            _watched = rung.Name;
            _monitor.Restart();
        }

        var fallback = _rungs[^1].Answer is { Outcome: Outcome.Valid, Inputs: { } inputs } ? inputs : move;
        var tolerance = ControlMonitor.DefaultTolerance * Math.Min(1, rung.Definition.Mismatch ?? 1);
        var oscillation = _monitor.Update(request, _heldOutputs, move, fallback, tolerance);
        rung.Demotions.CountInCharge();

        var isSuspect = rung.Demotions.Retry is { Excused: null };
        var isDiverging = _monitor.Recovery.IsDiverging(isSuspect);
        if (rung.Mispredicts && (isDiverging || _monitor.IsStalled))
        {
            rung.BlameModel();
        }
        else if (rung.Definition.IsStabilityWatched && isDiverging)
        {
            OnDivergence(inCharge);
        }
        else if (rung.Definition.IsStabilityWatched && oscillation is { } found)
        {
            OnOscillation(inCharge, found, isSuspect);
        }
    }

    private void OnDivergence(int index)
    {
        var reason = new Reason(ReasonCode.Divergence, $"Under {_rungs[index].Name}, the error keeps growing.");
        Respond(index, reason, _monitor.Recovery.Size, period: (int)(_monitor.Recovery.Duration / 2));
    }

    private void OnOscillation(int index, Oscillation found, bool isSuspect)
    {
        if (found.Repeats < Repeats && !isSuspect)
        {
            return;
        }

        if (!found.IsSevere || !(found.WasSevere || isSuspect))
        {
            // A load that swings shows in the error even under a rung that is too gentle to swing its inputs.
            if (found.IsNoticeable)
            {
                TryGiveBack(index, found.LoopError, found.Period);
            }

            return;
        }

        if (found.MayBeNoise && found.Repeats < RepeatsNearNoise && !isSuspect)
        {
            return;
        }

        var output = _design.Process.Outputs[found.Output];
        var amplitude = Invariant($"{found.Amplitude * _monitor.SpanOf(found.Output):G2} {output.Unit}").TrimEnd();
        var seconds = _design.TimeOf(found.Period).TotalSeconds;
        var detail = Invariant($"Under {_rungs[index].Name}, {output.Name} oscillates by ±{amplitude} every {seconds:G4} s.");
        Respond(index, new Reason(ReasonCode.Oscillation, detail), found.LoopError, found.Period);
    }

    private void Respond(int index, Reason reason, double error, int period)
    {
        var rung = _rungs[index];
        if (rung.Demotions.IsExcused(reason.Code, error))
        {
            rung.Demotions.RenewExcuse();
            Warn(Warning ?? OutsideCause(reason.Detail), period);
        }
        else if (index < _rungs.Length - 1)
        {
            rung.Demotions.DemoteUntilRetry(reason, error, (long)PeriodsToRetry * period);
            _watched = null;
            _warningLeft = 0;
            Warning = null;
        }
        else if (!TryGiveBack(index, error, period))
        {
            // The sentence stays as it is while the cause lasts, so that its alarm does too.
            Warn(Warning ?? reason, period);
        }
    }

    /// <summary>Ends the wait of the best demoted rung that did no worse than the one in charge, if there is one.</summary>
    private bool TryGiveBack(int inCharge, double error, int period)
    {
        for (var index = 0; index < inCharge; index++)
        {
            var rung = _rungs[index];
            if (rung.Demotions.Retry is { Left: > 0 } retry && error >= Better * retry.Error)
            {
                // Whatever makes an error grow under every rung will go on making it grow.
                var isGrowing = retry.Cause == ReasonCode.Divergence;
                rung.Demotions.Excuse(isGrowing ? double.MaxValue : ExcusedGrowth * Math.Max(error, retry.Error));
                Warn(OutsideCause($"{_rungs[inCharge].Name} steadies the loop no better than {rung.Name}."), period);
                return true;
            }
        }

        return false;
    }

    private void Warn(Reason warning, int period)
    {
        Warning = warning;
        _warningLeft = Math.Max(ShortestWarning, (long)WarningPeriods * period);
    }

    private static Reason OutsideCause(string finding) => new(
        ReasonCode.OutsideCause,
        $"{finding} Look for a sticking valve, a load that swings or a change in the process.");
}

/// <summary>What the guard on the rung in charge goes on from.</summary>
/// <param name="Rung">The rung that the evidence is about, or null when there is none.</param>
/// <param name="Evidence">In the monitor's own layout.</param>
/// <param name="Warning">What is wrong under a rung that keeps charge all the same.</param>
/// <param name="WarningLeft">For how many more samples the warning stands.</param>
internal sealed record ControlGuardState(string? Rung, double[] Evidence, Reason? Warning, long WarningLeft);
