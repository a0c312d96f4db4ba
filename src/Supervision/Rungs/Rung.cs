using ControlMesh.Controllers;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.State;

namespace ControlMesh.Supervision.Rungs;

/// <summary>
/// All that the supervisor knows of one rung: this sample's request and answer, and whether it is fit to serve.
/// </summary>
internal sealed class Rung
{
    private readonly IReadOnlyList<Signal> _inputs;
    private readonly RequestBuilder _requests;
    private readonly MismatchMonitor? _monitor;

    /// <summary>The last rung is the fallback. It never stands aside and is never demoted.</summary>
    private readonly bool _isLast;

    /// <summary>How often it has been demoted for the misprediction that still lasts.</summary>
    private int _mismatches;

    /// <param name="definition">The rung.</param>
    /// <param name="design">Its loop.</param>
    /// <param name="memory">What it goes on from, or null to start afresh.</param>
    public Rung(RungDefinition definition, LoopDesign design, RungMemory? memory)
    {
        Definition = definition;
        _inputs = design.Process.Inputs;
        _isLast = definition.Name == design.Rungs[^1].Name;
        _requests = new RequestBuilder(definition, memory?.LastRequest);
        _monitor = definition.Mismatch is null ? null : MismatchMonitor.For(definition.Design);
        if (_monitor is not null && memory?.Monitor is { } saved)
        {
            StateCopier.TryRestore(saved, _monitor.CopyState);
        }

        var standing = _isLast ? null : memory;
        Demotions = new DemotionTracker(design.Supervisor, standing?.Standing ?? new Standing());
        Aside = standing?.Aside;
        Mismatch = standing?.Mismatch;
        _mismatches = standing?.Mismatches ?? 0;
        LastObstacle = memory?.LastObstacle ?? Obstacle.None;
    }

    public RungDefinition Definition { get; }

    public string Name => Definition.Name;

    public DemotionTracker Demotions { get; }

    /// <summary>Why it stands aside, or null when it does not.</summary>
    public Reason? Aside { get; private set; }

    /// <summary>Whether its model's score on this sample is above its threshold. That alone is no fault.</summary>
    public bool Mispredicts { get; private set; }

    /// <summary>Set when it has controlled badly with a model that does not fit, until the model fits again.</summary>
    public Reason? Mismatch { get; private set; }

    /// <summary>A model is judged only where it claims to apply.</summary>
    public bool IsMismatched => Mismatch is not null && Aside is null;

    /// <summary>What kept it from serving on the last sample, which explains its return.</summary>
    public Obstacle LastObstacle { get; set; }

    /// <summary>This sample's request, or null when its estimator or its memory broke down.</summary>
    public ControlRequest? Request { get; private set; }

    /// <summary>Why there is no request, if an exception or an estimator is to blame.</summary>
    public string? Breakdown { get; private set; }

    /// <summary>This sample's answer as judged, or null while it may still come.</summary>
    public RungAnswer? Answer { get; private set; }

    /// <summary>Whether its answer on the sample before this one was anything but valid and in time.</summary>
    public bool FailedLast { get; private set; }

    /// <summary>Starts a sample: writes the request, and judges whether the rung's model applies.</summary>
    public void Begin(Situation situation, Belief belief, Series setpoints, Series disturbances, WithheldSignals withheld)
    {
        Reset();
        try
        {
            var request = _requests.Build(situation, belief, setpoints, disturbances, withheld);
            Aside = _isLast ? null : Applicability.WhyAside(Definition, request, Aside);
            Request = _requests.Remember(request) ? request : null;
            JudgeModel(request);
        }
        catch (Exception error)
        {
            // A user's own controller may throw anything here, and must take only its own rung down.
            _requests.Forget();
            Request = null;
            Breakdown = $"it threw: {error.Message}";
        }

        DemoteIfMismatched();
    }

    /// <summary>Starts a sample on which the rung cannot be asked, for the reason given.</summary>
    public void BeginWithoutEstimate(string? failure)
    {
        Reset();
        Breakdown = failure;
        DemoteIfMismatched();
    }

    public void Accept(RungAnswer answer)
    {
        Answer = answer;
        if (answer.Outcome != Outcome.Valid || Request is not { } request)
        {
            return;
        }

        // A last rung that knows nothing of bounds serves all the same. The inputs that are not free are overwritten.
        var asked = request.IsRestricted && !Definition.Design.HonoursRestrictions ? request with { InputBounds = default } : request;
        if (ProposalCheck.FlawIn(answer.Inputs, _inputs, asked) is { } flaw)
        {
            Answer = answer with { Outcome = Outcome.Invalid, Detail = flaw };
        }
    }

    /// <summary>Demotes it for as long as its model mispredicts.</summary>
    public void BlameModel()
    {
        _mismatches++;
        Mismatch = new Reason(
            ReasonCode.ModelMismatch,
            $"The model of {Name} keeps mispredicting the readings, and the error is not coming back.");
        DemoteIfMismatched();
    }

    public RungMemory Capture() => CaptureStanding() with
    {
        LastRequest = _requests.Last,
        Monitor = _monitor is null ? null : StateCopier.Save(_monitor.CopyState),
    };

    public RungMemory CaptureStanding() => new()
    {
        Standing = Demotions.Standing,
        Aside = Aside,
        Mismatch = Mismatch,
        Mismatches = _mismatches,
        LastObstacle = LastObstacle,
    };

    private void Reset()
    {
        FailedLast = Answer is { Outcome: not Outcome.Valid };
        Mispredicts = false;
        Request = null;
        Breakdown = null;
        Answer = null;
    }

    private void JudgeModel(ControlRequest request)
    {
        Mispredicts = _monitor?.Update(request) > Definition.Mismatch;
        if (_mismatches > 0 && !(_monitor?.StrictScore() > Definition.Mismatch))
        {
            _mismatches = 0;
        }

        // A miss that has become steady is forgiven once, since integral action copes with it. A rung that then
        // controls badly again has none, and must wait for the miss to end.
        var wasForgiven = _mismatches > (Mismatch is null ? 0 : 1);
        Mispredicts |= wasForgiven;
        Mismatch = Mispredicts ? Mismatch : null;
    }

    private void DemoteIfMismatched()
    {
        if (IsMismatched)
        {
            Demotions.Demote(Mismatch!);
        }
    }
}

/// <summary>What keeps a rung from being in charge.</summary>
internal enum Obstacle
{
    None,
    Pin,
    Aside,
    Demotion,
}
