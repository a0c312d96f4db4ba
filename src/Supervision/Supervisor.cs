using ControlMesh.Controllers;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Supervision;

/// <summary>
/// One loop's supervision, sample by sample: <see cref="Begin"/>, <see cref="Accept"/> for each answer, then <see cref="End"/>.
/// It knows nothing of actors or time, so a replay can run it too.
/// </summary>
internal sealed class Supervisor(LoopDesign design, LoopStart start)
{
    /// <summary>Solvers meet their limits to about 1e-9. An excess below this share of an input's scale is rounding, which the actuator clips.</summary>
    private const double LimitTolerance = 1e-6;

    private static readonly RungAnswer NotAsked = new(Outcome.None);
    private static readonly RungAnswer NoRequest = new(Outcome.Failed, Detail: "its estimator or its memory broke down");

    private readonly ModeSelector _modes = new(design, start.State);
    private readonly Ladder _ladder = new(design.Rungs, design.Supervisor, start.Unproven);
    private readonly SchedulePreview _preview = new(design);
    private readonly RequestBuilder[] _briefs = [.. design.Rungs.Select(rung => new RequestBuilder(rung))];
    private readonly ControlRequest?[] _requests = new ControlRequest?[design.Rungs.Count];
    private readonly bool[] _failedLast = new bool[design.Rungs.Count];
    private Situation? _situation;

    /// <summary>The last sample begun.</summary>
    public long Sample { get; private set; } = -1;

    /// <summary>Whether that sample has not yet ended.</summary>
    public bool IsOpen => _situation is not null;

    /// <summary>This sample's decision, as soon as it is known.</summary>
    public Decision? Decision { get; private set; }

    public bool AllAnswered => _ladder.AllAnswered;

    public OperatorState State => _modes.State;

    public Series Setpoints => _modes.Setpoints;

    public double[]? ManualInputs => _modes.ManualInputs;

    public CommandResult Obey(LoopCommand command) => _modes.Obey(command);

    /// <summary>What to ask a rung on this sample, or null when it is not asked.</summary>
    public ControlRequest? RequestFor(int rung) => _requests[rung];

    /// <summary>Whether a rung's last answer was not valid and in time, so that it must forget its warm start.</summary>
    public bool MustStartCold(int rung) => _failedLast[rung];

    public void Begin(Situation situation)
    {
        (_situation, Sample) = (situation, situation.Sample);
        Decision = _modes.Begin(situation);
        var setpoints = _preview.Setpoints(Sample, _modes.Setpoints, _modes.NextEntry);
        var (estimator, disturbances) = (-1, default(Series));
        for (var rung = 0; rung < _requests.Length; rung++)
        {
            _requests[rung] = null;
            if (situation.HasStarted && situation.Beliefs[design.Rungs[rung].Estimator] is { } belief)
            {
                if (estimator != design.Rungs[rung].Estimator)
                {
                    estimator = design.Rungs[rung].Estimator;
                    disturbances = _preview.Disturbances(Sample, Series.Constant(belief.Estimate.Disturbances.Span), _modes.NextEntry);
                }

                _requests[rung] = _briefs[rung].Prepare(situation, belief, setpoints, disturbances);
            }

            _ladder.Assess(rung, _briefs[rung].Aside, _briefs[rung].Mismatch);
        }

        _ladder.Begin(State.Pinned is null ? -1 : design.RungNamed(State.Pinned));
        for (var rung = 0; rung < _requests.Length; rung++)
        {
            if (_requests[rung] is null)
            {
                Accept(rung, situation.HasStarted ? NoRequest : NotAsked);
            }
        }
    }

    /// <summary>Takes a rung's answer for the open sample. Only its first counts, and this returns whether it was.</summary>
    public bool Accept(int rung, RungAnswer answer)
    {
        if (_situation is null || _ladder.AnswerOf(rung) is not null)
        {
            return false;
        }

        _ladder.Accept(rung, answer.Outcome == Outcome.Valid && FlawIn(answer.Inputs, design.Process.Inputs, _situation.Applied.History) is { } flaw
            ? answer with { Outcome = Outcome.Invalid, Detail = flaw }
            : answer);
        Decision ??= _ladder.Decide(_situation.Applied.ControlSource);
        return true;
    }

    /// <summary>Ends the sample. Whoever has not answered is late, so that there is a decision after this.</summary>
    public RungReport[] End()
    {
        var reports = new RungReport[_requests.Length];
        for (var rung = 0; rung < reports.Length; rung++)
        {
            Accept(rung, RungAnswer.Late);
        }

        for (var rung = 0; rung < reports.Length; rung++)
        {
            var answer = _ladder.AnswerOf(rung)!;
            _failedLast[rung] = answer.Outcome != Outcome.Valid;
            reports[rung] = new RungReport(answer, _ladder.StateOf(rung), _ladder.WhyNotServing(rung), _ladder.SamplesToPromotion(rung));
        }

        _ladder.End(Decision!);
        _situation = null;
        return reports;
    }

    /// <summary>Why a proposal cannot be written after the inputs applied so far, or null when it can.</summary>
    public static string? FlawIn(double[]? inputs, IReadOnlyList<Signal> signals, Series applied)
    {
        if (inputs?.Length != signals.Count)
        {
            return "it has the wrong number of inputs";
        }

        for (var i = 0; i < inputs.Length; i++)
        {
            var allowed = signals[i].ReachableFrom(applied[0, i]);
            if (!(Math.Abs(inputs[i] - allowed.Clamp(inputs[i])) <= LimitTolerance * signals[i].Scale))
            {
                return FormattableString.Invariant($"{signals[i].Name} = {inputs[i]:G6}, where {allowed} is allowed");
            }
        }

        return null;
    }
}

/// <summary>How one rung fared on one sample.</summary>
/// <param name="Answer">Its answer, as judged.</param>
/// <param name="State">Where it stood.</param>
/// <param name="Reason">What kept it from serving, unless that was only a better rung.</param>
/// <param name="SamplesToPromotion">How many more good samples a demoted rung needs.</param>
internal readonly record struct RungReport(RungAnswer Answer, RungState State, Reason? Reason, int SamplesToPromotion);
