using ControlMesh.Controllers.Monitoring;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Modes;

/// <summary>
/// Where one output would be if its sensor had left the process. The model runs from the last sample on which the
/// reading was beyond doubt: it was at its set point, or was going there as the model said.
/// </summary>
internal sealed class UnseenOutput
{
    /// <summary>A band is this share of the span, and at least this many counts. Smaller changes may be noise.</summary>
    private const double BandShare = 0.01, BandCounts = 1.5;

    /// <summary>A reading that makes this share of the model's move towards its set point is beyond doubt.</summary>
    private const double FollowingShare = 0.5;

    /// <summary>A reading approaches while it gains a band for every so many of the model's, and loses no more than a few.</summary>
    private const double StalledBands = 10, LostBands = 3;

    /// <summary>A rest shows the load once the inputs could have moved the output by this many bands meanwhile.</summary>
    private const double RestBands = 20;

    /// <summary>The means at rest are over at most this many times as long, so that they follow a load that changes.</summary>
    private const int RestMemory = 4;

    private readonly LoopDesign _design;
    private readonly int _output;
    private readonly double _band;
    private readonly double _lateness;
    private readonly long _shortestRest;
    private readonly ModelRun _run;
    private readonly double[] _taps;
    private readonly double[] _restState;
    private readonly double[] _restTaps;
    private readonly double[] _restDisturbances;
    private Departure _departure;

    public UnseenOutput(LoopDesign design, int output, UnseenState? saved)
    {
        var process = design.Process;
        var signal = process.Outputs[output];
        var span = Math.Min(process.SpanOf(output), signal.Trip!.Value.Width);
        var response = ModelResponse.Of(process.Linear);
        _design = design;
        _output = output;
        _band = Math.Max(BandShare * span, BandCounts * (signal.Resolution ?? 0));
        _lateness = response.Lateness(output);
        _shortestRest = response.SamplesToMove(output, RestBands * _band, process.Inputs) + response.DeadTime(output);
        _run = new ModelRun(process, saved?.Run);
        _taps = new double[process.Sampled.Taps.Length];
        _restState = saved?.RestState.ToArray() ?? new double[process.Sampled.StateCount];
        _restTaps = saved?.RestTaps.ToArray() ?? new double[_taps.Length];
        _restDisturbances = saved?.RestDisturbances.ToArray() ?? new double[process.Disturbances.Count];
        _departure = saved?.Departure ?? new();
    }

    /// <summary>The side of the trip that the model is past while the reading stays far behind and does not approach.</summary>
    public TripSide Passed { get; private set; }

    /// <summary>Keeps the run going outside auto, so that a reset does not forget how far the process had gone.</summary>
    public void Suspect() => _departure.IsSuspect = true;

    /// <summary>Takes in a sample.</summary>
    /// <param name="situation">The sample.</param>
    /// <param name="belief">Its estimate.</param>
    /// <param name="setpoint">The output's set point.</param>
    /// <param name="isAuto">Whether the loop is in auto.</param>
    /// <param name="elapsed">How many samples have passed since the last call.</param>
    public void Update(Situation situation, Belief belief, double setpoint, bool isAuto, long elapsed)
    {
        var reading = situation.Readings.Outputs[_output];
        var error = setpoint - reading.Usable;
        Passed = TripSide.Inside;
        if (Math.Abs(error) <= _band)
        {
            NoteRest(situation, belief, reading.Value);
            Believe(belief, reading.Value);
            return;
        }

        EndRest();
        if (double.IsNaN(_departure.Reading) || !(isAuto || _departure.IsSuspect))
        {
            Believe(belief, reading.Usable);
            return;
        }

        for (var ago = (int)Math.Min(elapsed, Estimation.LongestGap) - 1; ago >= 0; ago--)
        {
            _run.Step(situation.Applied.History.Skip(ago), belief.PastDisturbances.Skip(ago));
        }

        if (double.IsFinite(error))
        {
            Compare(situation.Sample, belief, reading, side: error > 0 ? 1 : -1);
        }
    }

    public UnseenState Capture() => new(_departure, _run.Capture(), [.. _restState], [.. _restTaps], [.. _restDisturbances]);

    private static void AddToMeans(double[] means, ReadOnlySpan<double> values, double weight)
    {
        for (var i = 0; i < means.Length; i++)
        {
            means[i] = double.Lerp(means[i], values[i], weight);
        }
    }

    private void Compare(long sample, Belief belief, ScreenedReading reading, int side)
    {
        var modelMove = _run.ChangeOf(_output);
        var model = _departure.Reading + modelMove;
        var hasCrossedSetpoint = side == -_departure.Side;
        var isFollowing = side * (reading.Value - _departure.Reading) > Math.Max(_band, FollowingShare * side * modelMove);
        if (hasCrossedSetpoint || isFollowing)
        {
            Believe(belief, reading.Value);
            _departure.IsApproaching = isFollowing;
            return;
        }

        _departure.Side = side;
        WatchApproach(reading.Value, model, side);

        // The process may be later than its model, so the reading must have been measured well after the model passed.
        var isPast = (int)TripRule.SideOf(_design.Process.Outputs[_output], model) == side;
        _departure.PastSince = isPast ? _departure.PastSince ?? sample : null;
        var isOverdue = reading.MeasuredAt / _design.Period >= _departure.PastSince + _lateness;
        var isFarBehind = side * (model - reading.Value) > StalledBands * _band;
        Passed = isOverdue && isFarBehind && !_departure.IsApproaching ? (TripSide)side : TripSide.Inside;
    }

    private void WatchApproach(double reading, double model, int side)
    {
        var gained = side * (reading - _departure.MarkReading);
        var modelGained = side * (model - _departure.MarkModel);
        var hasProgressed = gained > Math.Max(_band, modelGained / StalledBands);
        var hasStalled = modelGained > StalledBands * _band || gained < -LostBands * _band;
        _departure.IsApproaching = hasProgressed || (_departure.IsApproaching && !hasStalled);

        // Progress is counted from the last progress, or else from the furthest that the reading has been.
        if (hasProgressed || hasStalled || (gained < 0 && !_departure.IsApproaching))
        {
            _departure.MarkReading = reading;
            _departure.MarkModel = model;
        }
    }

    private void Believe(Belief belief, double reading)
    {
        _run.Start(belief.Estimate.State.Span, belief.Estimate.Disturbances.Span);
        StartFrom(reading);
    }

    private void StartFrom(double reading) => _departure = new Departure
    {
        Reading = reading,
        MarkReading = reading,
        MarkModel = reading,
        RestSamples = _departure.RestSamples,
        RestReading = _departure.RestReading,
    };

    private void NoteRest(Situation situation, Belief belief, double reading)
    {
        _departure.RestSamples = Math.Min(_departure.RestSamples + 1, RestMemory * _shortestRest);
        var weight = 1.0 / _departure.RestSamples;
        _design.Process.Sampled.Gather(situation.Applied.History, belief.PastDisturbances, _taps);
        AddToMeans(_restTaps, _taps, weight);
        AddToMeans(_restState, belief.Estimate.State.Span, weight);
        AddToMeans(_restDisturbances, belief.Estimate.Disturbances.Span, weight);
        _departure.RestReading = double.Lerp(_departure.RestReading, reading, weight);
    }

    /// <summary>After a long rest, its means are a better start than the last estimate, and they show the load.</summary>
    private void EndRest()
    {
        if (_departure.RestSamples >= _shortestRest)
        {
            _run.Start(_restState, _restDisturbances);
            _run.LearnLoad(_restTaps);
            StartFrom(_departure.RestReading);
        }

        _departure.RestSamples = 0;
    }
}

/// <summary>What is remembered of one output whose sensor could leave the process.</summary>
/// <param name="Departure">How its reading has moved since it was last beyond doubt.</param>
/// <param name="Run">The model's run since then.</param>
/// <param name="RestState">The mean estimate while the reading was at its set point.</param>
/// <param name="RestTaps">The mean of what drove the process meanwhile.</param>
/// <param name="RestDisturbances">The mean estimate of the disturbances meanwhile.</param>
internal sealed record UnseenState(
    Departure Departure, ModelRunState Run, double[] RestState, double[] RestTaps, double[] RestDisturbances);

/// <summary>How a reading has moved since it was last beyond doubt.</summary>
internal record struct Departure()
{
    /// <summary>Its value then, or NaN when it never was.</summary>
    public double Reading { get; set; } = double.NaN;

    /// <summary>1 while the set point is above it, -1 while it is below, and 0 at first.</summary>
    public int Side { get; set; }

    public bool IsApproaching { get; set; }

    /// <summary>The reading that its progress is counted from.</summary>
    public double MarkReading { get; set; }

    /// <summary>The model's value at that time.</summary>
    public double MarkModel { get; set; }

    /// <summary>The sample since which the model has been past the trip, if it is.</summary>
    public long? PastSince { get; set; }

    /// <summary>Whether the guard has acted on it.</summary>
    public bool IsSuspect { get; set; }

    /// <summary>For how many samples it has been at its set point, up to the memory of the means.</summary>
    public long RestSamples { get; set; }

    /// <summary>Its mean over those.</summary>
    public double RestReading { get; set; }
}
