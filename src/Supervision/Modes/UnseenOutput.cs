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

    /// <summary>The span is cut to this many times the way from the set point to the trip, but not below this share.</summary>
    private const double WaysInSpan = 4, LeastSpanShare = 0.1;

    /// <summary>A reading within this share of a band has reached its set point.</summary>
    private const double ReachedShare = 0.25;

    /// <summary>A reading this many bands away is no longer just short of it, so its return counts afresh.</summary>
    private const double AwayBands = 2;

    /// <summary>The inputs wind up once they have pushed by this share of their travel for a reading that stays short.</summary>
    private const double WindUpShare = 0.02;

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
    private readonly double _span;
    private readonly double _leastBand;
    private readonly double _lateness;
    private readonly ModelResponse _response;
    private readonly ModelRun _run;
    private readonly double[] _taps;
    private readonly double[] _restState;
    private readonly double[] _restTaps;
    private readonly double[] _restDisturbances;
    private Departure _departure;
    private bool _hasRun;

    // These follow from the set point.
    private double? _sizedFor;
    private double _band;
    private long _shortestRest;

    public UnseenOutput(LoopDesign design, int output, UnseenState? saved)
    {
        var process = design.Process;
        var signal = process.Outputs[output];
        _design = design;
        _output = output;
        _response = ModelResponse.Of(process.Linear);
        _span = Math.Min(process.SpanOf(output), signal.Trip!.Value.Width);
        _leastBand = BandCounts * (signal.Resolution ?? 0);
        _lateness = _response.Lateness(output);
        _hasRun = saved?.Run is not null;
        _run = new ModelRun(process, saved?.Run);
        _taps = new double[process.Sampled.Taps.Length];
        _restState = saved?.RestState?.ToArray() ?? new double[process.Sampled.StateCount];
        _restTaps = saved?.RestTaps?.ToArray() ?? new double[_taps.Length];
        _restDisturbances = saved?.RestDisturbances?.ToArray() ?? new double[process.Disturbances.Count];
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
    /// <param name="keepsRunning">Whether the run goes on even if the reading has given no cause for doubt.</param>
    /// <param name="elapsed">How many samples have passed since the last call.</param>
    public void Update(Situation situation, Belief belief, double setpoint, bool keepsRunning, long elapsed)
    {
        var reading = situation.Readings.Outputs[_output];
        var error = setpoint - reading.Usable;
        Passed = TripSide.Inside;
        SizeFor(setpoint);
        if (!_hasRun)
        {
            // An estimate has followed the reading, which may be false, so an edited model starts where the last one was.
            _run.StartAtRest(_output, _departure.Reading + _departure.EarlierMove, situation.Applied.History[0]);
            _hasRun = true;
            elapsed = 0;
        }

        if (IsAtSetpoint(error, situation.Applied.History[0]))
        {
            NoteRest(situation, belief, reading.Value);
            Believe(belief, reading.Value);
            return;
        }

        EndRest();
        if (double.IsNaN(_departure.Reading) || !(keepsRunning || _departure.IsDoubted || _departure.IsSuspect))
        {
            _departure.ShortSamples = 0;
            Believe(belief, reading.Usable);
            return;
        }

        for (var ago = (int)Math.Min(elapsed, Estimation.LongestGap) - 1; ago >= 0; ago--)
        {
            var readBacks = situation.Readings.ReadBacks.Skip(ago);
            _run.Step(situation.Applied.History.Skip(ago), belief.PastDisturbances.Skip(ago), readBacks);
        }

        _departure.ModelMove = _departure.EarlierMove + _run.ChangeOf(_output);
        if (double.IsFinite(error))
        {
            Compare(situation.Sample, belief, reading, side: error > 0 ? 1 : -1);
        }
    }

    public UnseenState Capture() =>
        new(_departure, _hasRun ? _run.Capture() : null, [.. _restState], [.. _restTaps], [.. _restDisturbances]);

    private static void AddToMeans(double[] means, ReadOnlySpan<double> values, double weight)
    {
        for (var i = 0; i < means.Length; i++)
        {
            means[i] = double.Lerp(means[i], values[i], weight);
        }
    }

    /// <summary>A sensor's range may be far wider than the process needs, and a trip with one side has no width.</summary>
    private void SizeFor(double setpoint)
    {
        if (setpoint.Equals(_sizedFor))
        {
            return;
        }

        var trip = _design.Process.Outputs[_output].Trip!.Value;
        double[] ways = [setpoint - trip.Low, trip.High - setpoint];
        var way = ways.Where(double.IsFinite).DefaultIfEmpty(_span).Max();
        var span = Math.Clamp(WaysInSpan * way, LeastSpanShare * _span, _span);
        _sizedFor = setpoint;
        _band = Math.Max(BandShare * span, _leastBand);
        _shortestRest = _response.SamplesToMove(_output, RestBands * _band, _design.Process.Inputs)
            + _response.DeadTime(_output);
    }

    /// <summary>A reading that stays just short of its set point counts as at it, until the inputs wind up for it.</summary>
    private bool IsAtSetpoint(double error, ReadOnlySpan<double> inputs)
    {
        if (double.IsNaN(error) || Math.Abs(error) > _band)
        {
            _departure.ShortSamples = Math.Abs(error) > AwayBands * _band ? 0 : _departure.ShortSamples;
            return false;
        }

        var side = Math.Sign(error);
        var hasReached = Math.Abs(error) <= Math.Max(ReachedShare * _band, _leastBand) || side != _departure.ShortSide;
        _departure.ShortSide = side;
        _departure.ShortSamples = hasReached ? 0 : _departure.ShortSamples + 1;
        if (_departure.ShortSamples <= 1)
        {
            _departure.ShortPush = hasReached ? 0 : PushOf(inputs);
            return true;
        }

        return _departure.ShortSamples <= _shortestRest || side * (PushOf(inputs) - _departure.ShortPush) <= WindUpShare;
    }

    /// <summary>The sum of the inputs as shares of their travels, each counted in the direction that raises the output.</summary>
    private double PushOf(ReadOnlySpan<double> inputs)
    {
        var push = 0.0;
        for (var i = 0; i < inputs.Length; i++)
        {
            push += Math.Sign(_response.InputGain(_output, i)) * inputs[i] / _design.Process.Inputs[i].Travel();
        }

        return push;
    }

    private void Compare(long sample, Belief belief, ScreenedReading reading, int side)
    {
        var modelMove = _departure.ModelMove;
        var model = _departure.Reading + modelMove;
        var hasCrossedSetpoint = side == -_departure.Side;
        var isFollowing = side * (reading.Value - _departure.Reading) > Math.Max(_band, FollowingShare * side * modelMove);
        if (hasCrossedSetpoint || isFollowing)
        {
            Believe(belief, reading.Value);
            _departure.IsApproaching = isFollowing;
            _departure.ShortSamples = 0;
            return;
        }

        _departure.Side = side;
        WatchApproach(reading.Value, model, side);

        // The process may be later than its model, so the reading must have been measured well after the model passed.
        var isPast = (int)TripRule.SideOf(_design.Process.Outputs[_output], model) == side;
        _departure.PastSince = isPast ? _departure.PastSince ?? sample : null;
        var isOverdue = reading.MeasuredAt / _design.Period >= _departure.PastSince + _lateness;
        var isFarBehind = side * (model - reading.Value) > StalledBands * _band;
        _departure.IsDoubted = isFarBehind && !_departure.IsApproaching;
        Passed = isOverdue && _departure.IsDoubted ? (TripSide)side : TripSide.Inside;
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
        ShortSide = _departure.ShortSide,
        ShortSamples = _departure.ShortSamples,
        ShortPush = _departure.ShortPush,
        RestSamples = _departure.RestSamples,
        RestReading = _departure.RestReading,
    };

    private void NoteRest(Situation situation, Belief belief, double reading)
    {
        _departure.RestSamples = Math.Min(_departure.RestSamples + 1, RestMemory * _shortestRest);
        var weight = 1.0 / _departure.RestSamples;
        _design.Process.Sampled.Gather(situation.Applied.History, belief.PastDisturbances, _taps);
        situation.Readings.ReadBacks.Correct(_design.Process.Sampled.Taps, _taps);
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
/// <param name="Run">The model's run since then, or null to start it from where the departure says.</param>
/// <param name="RestState">The mean estimate while the reading was at its set point.</param>
/// <param name="RestTaps">The mean of what drove the process meanwhile.</param>
/// <param name="RestDisturbances">The mean estimate of the disturbances meanwhile.</param>
internal sealed record UnseenState(
    Departure Departure, ModelRunState? Run, double[]? RestState, double[]? RestTaps, double[]? RestDisturbances)
{
    /// <summary>Another model has other states. For a reading in doubt, it goes on from as far as this one had gone.</summary>
    public UnseenState? UnderAnotherModel() => Departure.IsDoubted || Departure.IsSuspect
        ? new(Departure with { EarlierMove = Departure.ModelMove, RestSamples = 0 }, null, null, null, null)
        : null;
}

/// <summary>How a reading has moved since it was last beyond doubt.</summary>
internal record struct Departure()
{
    /// <summary>Its value then, or NaN when it never was.</summary>
    public double Reading { get; set; } = double.NaN;

    /// <summary>1 while the set point is above it, -1 while it is below, and 0 at first.</summary>
    public int Side { get; set; }

    /// <summary>How far the model has moved since then.</summary>
    public double ModelMove { get; set; }

    /// <summary>The part of that which was made before the model was edited.</summary>
    public double EarlierMove { get; set; }

    public bool IsApproaching { get; set; }

    /// <summary>Whether it is far behind the model and does not approach. The run then goes on in any mode.</summary>
    public bool IsDoubted { get; set; }

    /// <summary>The sign of its error when it was last within a band of its set point.</summary>
    public int ShortSide { get; set; }

    /// <summary>For how many samples it has been within that band without reaching the set point.</summary>
    public long ShortSamples { get; set; }

    /// <summary>How hard the inputs pushed on the first of those.</summary>
    public double ShortPush { get; set; }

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
