using ControlMesh.Controllers;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision;

/// <summary>
/// The supervisor's stage: the mode comes first, and in auto the ladder decides. On each sample it is called with
/// <see cref="Begin"/>, then <see cref="Accept"/> for each answer, and then <see cref="End"/>.
/// </summary>
internal sealed class Supervisor
{
    private static readonly RungAnswer NotAsked = new(Outcome.None);

    private readonly LoopDesign _design;
    private readonly ModeSelector _modes;
    private readonly SchedulePreview _preview;
    private readonly Rung[] _rungs;
    private readonly ControlGuard _controlGuard;
    private readonly Ladder _ladder;
    private List<LoopCommand>? _obeyed;
    private string _lastSource = "";

    public Supervisor(LoopDesign design, SupervisorState state)
    {
        _design = design;
        Sample = state.Sample;
        _modes = new ModeSelector(design, state);
        _preview = new SchedulePreview(design);
        _rungs = [.. design.Rungs.Select(rung => new Rung(rung, design, state.Rungs.GetValueOrDefault(rung.Name)))];
        _controlGuard = new ControlGuard(design, _rungs, state.ControlGuard);
        _ladder = new Ladder(_rungs, _controlGuard);
    }

    /// <summary>The last sample begun.</summary>
    public long Sample { get; private set; }

    /// <summary>This sample's decision, as soon as it is known.</summary>
    public Decision? Decision { get; private set; }

    public bool AllAnswered => Array.TrueForAll(_rungs, rung => rung.Answer is not null);

    public Orders Orders => _modes.Orders;

    public string? RunawayAlarm => _modes.RunawayAlarm;

    public OperatorState OperatorState => _modes.Orders.State;

    /// <summary>Obeys a command, or returns why it is refused.</summary>
    public string? Obey(LoopCommand command)
    {
        var refusal = _modes.Obey(command);
        if (refusal is null)
        {
            (_obeyed ??= []).Add(command);
        }

        return refusal;
    }

    /// <summary>The commands that were obeyed since the last call.</summary>
    public IReadOnlyList<LoopCommand> TakeObeyedCommands()
    {
        var obeyed = _obeyed;
        _obeyed = null;
        return obeyed ?? (IReadOnlyList<LoopCommand>)[];
    }

    /// <summary>What to ask a rung on this sample, or null when it is not asked.</summary>
    public ControlRequest? RequestFor(int rung) => _rungs[rung].Request;

    /// <summary>Whether a rung's last answer was not valid and in time, so that it must forget its warm start.</summary>
    public bool MustStartCold(int rung) => _rungs[rung].FailedLast;

    /// <summary>Starts a sample, with any trip that the actuator latched while the supervisor was silent.</summary>
    public void Begin(Situation situation, string? actuatorTrip)
    {
        var elapsed = situation.Sample - Sample;
        Sample = situation.Sample;
        _lastSource = situation.Applied.ControlSource;
        Decision = WithBypass(_modes.Select(situation, actuatorTrip, elapsed));
        PrepareRungs(situation);
        _controlGuard.Begin(situation.Readings);
        _ladder.Begin(pinned: _design.RungNamed(OperatorState.Pinned));
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            if (_rungs[rung].Request is null)
            {
                var cause = _rungs[rung].Breakdown ?? "its memory is no longer finite";
                Accept(rung, situation.HasStarted ? new RungAnswer(Outcome.Failed, Detail: cause) : NotAsked);
            }
        }
    }

    /// <summary>Takes a rung's answer. Only its first on a sample counts, and this returns whether it was the first.</summary>
    public bool Accept(int rung, RungAnswer answer)
    {
        if (_rungs[rung].Answer is not null)
        {
            return false;
        }

        _rungs[rung].Accept(answer);
        if (Decision is null && _ladder.Decide(_lastSource) is { } decision)
        {
            Decision = WithBypass(_modes.Withheld.Apply(decision));
        }

        return true;
    }

    /// <summary>Ends the sample. Whoever has not answered is late, so that there is a decision after this.</summary>
    /// <param name="reports">Receives how each rung fared.</param>
    public void End(Span<RungReport> reports)
    {
        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            Accept(rung, RungAnswer.Late);
        }

        for (var rung = 0; rung < _rungs.Length; rung++)
        {
            reports[rung] = _ladder.ReportOn(rung);
        }

        _ladder.End(Decision!);
    }

    public SupervisorState Capture() => CaptureWith(rung => rung.Capture());

    /// <summary>A supervisor with the same orders, verdicts and standings, whose rungs remember nothing else.</summary>
    public Supervisor Healed() => new(_design, CaptureWith(rung => rung.CaptureStanding())) { _obeyed = _obeyed };

    private SupervisorState CaptureWith(Func<Rung, RungMemory> capture) => _modes.Capture() with
    {
        Sample = Sample,
        Rungs = _rungs.ToDictionary(rung => rung.Name, capture),
        ControlGuard = _controlGuard.Capture(),
    };

    /// <summary>The actuator tests the trips too, and must know what a recovery bypasses.</summary>
    private Decision? WithBypass(Decision? decision) =>
        decision is not null && _modes.Bypass is { } bypass ? decision with { Bypass = bypass } : decision;

    /// <summary>An output that has no set point yet, for want of a reading, is asked to stay at its estimate.</summary>
    private Series KnownSetpoints(Situation situation)
    {
        var setpoints = Orders.Setpoints;
        if (setpoints.Values.AreFinite() || !situation.HasStarted)
        {
            return setpoints;
        }

        var known = setpoints.Values.ToArray();
        var estimated = situation.Beliefs[0]?.Estimate.Outputs ?? _design.Process.Point.Outputs.AsMemory();
        for (var i = 0; i < known.Length; i++)
        {
            known[i] = double.IsFinite(known[i]) ? known[i] : estimated.Span[i];
        }

        return new Series(known, known.Length);
    }

    private void PrepareRungs(Situation situation)
    {
        var setpoints = _preview.Setpoints(Sample, KnownSetpoints(situation), _modes.NextEntry);

        // Rungs that follow one another mostly share an estimator, and then share its forecast too.
        var forecastFor = -1;
        var forecast = default(Series);
        foreach (var rung in _rungs)
        {
            var estimator = rung.Definition.Estimator;
            if (situation.Beliefs[estimator] is not { } belief)
            {
                rung.BeginWithoutEstimate(situation.Failures[estimator]);
                continue;
            }

            if (estimator != forecastFor)
            {
                var present = Series.Constant(belief.Estimate.Disturbances.Span);
                forecast = _preview.Disturbances(Sample, present, _modes.NextEntry);
                forecastFor = estimator;
            }

            rung.Begin(situation, belief, setpoints, forecast, _modes.Withheld);
        }
    }
}
