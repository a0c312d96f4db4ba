using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;

namespace ControlMesh.Supervision.Screens;

/// <summary>What the model says that one output has done since its reading last changed. Moves are signed.</summary>
internal sealed class ExpectedMotion(ProcessSetup process, int output, MotionState? saved)
{
    /// <summary>A reading's speed is measured over at least this many of its steps, so that noise matters little.</summary>
    private const double StretchSteps = 8;

    /// <summary>This much of that speed is counted on, because the model that says when it ends may be wrong too.</summary>
    private const double TrustedSpeed = 0.7;

    /// <summary>
    /// A reading keeps up with the model in one direction while it makes this share of the model's moves that way, and
    /// no more than this multiple of those the other way, give or take a few of its steps.
    /// </summary>
    private const double FollowedShare = 0.25, AllowedMultiple = 1.5, AllowedSteps = 2.5;

    /// <summary>A shortfall is remembered for at least this many samples.</summary>
    private const double ShortestMemory = 10;

    /// <summary>A reading is on a rise once it has gone this many steps one way, and until the model is this much slower.</summary>
    private const double RiseSteps = 5, RiseEndShare = 0.1;

    private readonly ModelResponse _response = ModelResponse.Of(process.Linear);
    private readonly StillRun _run = new(process, output, saved?.Run);
    private readonly double[] _residualsThen = saved?.ResidualsThen.ToArray() ?? new double[process.Outputs.Count];
    private Course _course = saved?.Course ?? new();

    /// <summary>Counts the samples.</summary>
    public long Clock => _course.Now.Sample;

    /// <summary>Whether there is a reading to measure the moves from.</summary>
    public bool HasStarted => !double.IsNaN(_course.Now.Reading);

    public TimeSpan Period => process.Period;

    public int DeadTime => _response.DeadTime(output);

    public double Lateness => _response.Lateness(output);

    public double Lag => _response.Lag;

    /// <summary>For how many samples the reading has stood still.</summary>
    public long StillSamples => Clock - _course.LastChange.Sample;

    public bool IsUnstable => _response.Growth > 1;

    /// <summary>The move that no steady load explains.</summary>
    public double Unexplained => _run.Move;

    /// <summary>The move that neither a steady load nor a valve's slack explains.</summary>
    public double UnexplainedBeyondSlack => _run.MoveBeyondSlack;

    /// <summary>The best guess of the whole move. A load that came just before the reading stopped makes it wrong.</summary>
    public double Likely => ModelMoveSince(_course.LastChange) + (Drift * StillSamples);

    /// <summary>
    /// How far the other outputs' readings have parted from the model meanwhile, as the largest share of a span. The loop
    /// may have cancelled a load that they showed, before it could move this output by a count.
    /// </summary>
    public double LoadSeenElsewhere { get; private set; }

    /// <summary>The model's move in the last sample.</summary>
    public double Speed => _course.Speed;

    /// <summary>
    /// The move made by inputs that are at their limits, or that keep up a rise, if the reading followed the model until
    /// it stopped. Such inputs may hardly change once the sensor has frozen, so there is nothing else to show it.
    /// </summary>
    public double Driven
    {
        get
        {
            if (!_course.IsFollowing || _course.Drive is not { } drive || drive == 0)
            {
                return 0;
            }

            var samples = Clock - _course.DriveStart.Sample;
            var move = (drive * ModelMoveSince(_course.DriveStart)) + (SureDrift(drive) * samples);

            // A nonlinear process may have saturated where its linear model goes on.
            move = Math.Min(move, drive * _run.FreeMove ?? move);
            return drive * Math.Max(move, 0);
        }
    }

    /// <summary>
    /// Under a steady load, an output that does not settle parts from the model at a steady rate. This is that rate per
    /// sample, over the reading's last stretch.
    /// </summary>
    private double Drift
    {
        get
        {
            var from = _course.Older;
            var to = _course.LastChange;
            var parted = (TrustedSpeed * (to.Reading - from.Reading)) - (to.Model - from.Model);
            return _response.Settles(output) || to.Sample == from.Sample ? 0 : parted / (to.Sample - from.Sample);
        }
    }

    /// <summary>Takes the step that the open-loop model has just taken.</summary>
    /// <param name="model">That model.</param>
    /// <param name="state">Where the process was before the step.</param>
    /// <param name="reading">The raw reading after it. One that has changed needs no run.</param>
    public void Step(OpenLoopModel model, ReadOnlySpan<double> state, double reading)
    {
        var before = _course.Now;
        _course.Now = before with { Sample = before.Sample + 1, Model = model.Outputs[output] };
        _course.Speed = _course.Now.Model - before.Model;
        var isStill = HasStarted && (reading == before.Reading || !double.IsFinite(reading));
        if (isStill)
        {
            _run.Step(model, state);
        }

        var drive = DriveUnder(model);
        if (isStill && drive != 0)
        {
            _run.StepFreely();
        }

        if (drive != _course.Drive)
        {
            // Inputs that have been at their limits from the start may be resting there, as on a rig that is off.
            _course.NeedsProof = _course.Drive is null;
            _course.Drive = drive;
            _course.DriveStart = before;
            JudgeFollowing();
        }

        if (HasStarted)
        {
            AddToShortfalls(_course.Speed + Drift);
        }
    }

    /// <summary>Starts again from a reading that has changed.</summary>
    /// <param name="reading">The reading.</param>
    /// <param name="step">The size of the sensor's usual change.</param>
    public void Restart(double reading, double step)
    {
        var now = _course.Now with { Reading = reading };
        var change = HasStarted ? reading - _course.Now.Reading : 0;
        if (!HasStarted)
        {
            _course.Older = now;
            _course.Newer = now;
        }

        if (Math.Abs(reading - _course.Newer.Reading) >= StretchSteps * step)
        {
            _course.Older = _course.Newer;
            _course.Newer = now;
        }

        var isSameRise = change * _course.Rise > 0;
        _course.Rise = isSameRise ? _course.Rise + change : change;
        _course.RiseStart = isSameRise ? _course.RiseStart : now;
        _course.RiseSpeed = Math.Abs(change) / Math.Max(1, StillSamples);
        _course.Now = now;
        _course.LastChange = now;
        _course.DriveStart = now;
        _course.Step = step;
        _course.ShortfallUp = Math.Max(0, _course.ShortfallUp - change);
        _course.ShortfallDown = Math.Max(0, _course.ShortfallDown + change);
        _course.NeedsProof &= !(_course.Drive * (reading - _course.Older.Reading) > AllowedSteps * step);
        JudgeFollowing();
        _run.Stop();
    }

    /// <summary>Takes each output's reading less the model's value, as a share of its span, or NaN where it is unknown.</summary>
    public void NoteResiduals(ReadOnlySpan<double> residuals)
    {
        LoadSeenElsewhere = 0;
        for (var i = 0; i < residuals.Length; i++)
        {
            _residualsThen[i] = StillSamples <= 1 || double.IsNaN(_residualsThen[i]) ? residuals[i] : _residualsThen[i];
            var parted = Math.Abs(residuals[i] - _residualsThen[i]);
            LoadSeenElsewhere = i != output && parted > LoadSeenElsewhere ? parted : LoadSeenElsewhere;
        }
    }

    /// <summary>While the inputs are not known, the model says nothing.</summary>
    public void Forget()
    {
        _course = new Course { Now = new Mark(Clock, double.NaN, 0) };
        _run.Stop();
    }

    public MotionState Capture() => new(_course, _run.Capture(), [.. _residualsThen]);

    private double ModelMoveSince(Mark mark) => _course.Now.Model - mark.Model;

    /// <summary>
    /// The drift in a direction, as far as it can be counted on. What only a load keeps up ends when the load does, unless
    /// the process is unstable. On a rise, whatever speed the model had beyond the reading's only balanced a load.
    /// </summary>
    private double SureDrift(int direction)
    {
        var drift = IsUnstable ? direction * Drift : Math.Min(direction * Drift, 0);
        var from = _course.RiseStart;
        var to = _course.LastChange;
        if (_course.IsAtLimits || IsUnstable || to.Sample == from.Sample)
        {
            return drift;
        }

        var parted = (to.Reading - from.Reading) - (to.Model - from.Model);
        return Math.Min(drift, direction * parted / (to.Sample - from.Sample));
    }

    private int DriveUnder(OpenLoopModel model)
    {
        var fromLimits = model.FullDriveOn(output);
        _course.IsAtLimits = fromLimits != 0;

        var direction = _course.Rise > 0 ? 1 : -1;
        var isKeptUp = (direction * _course.Speed) + SureDrift(direction) > RiseEndShare * _course.RiseSpeed;

        // Behind two integrators, a load parts the reading from the model at a rate that is not steady.
        _course.Rise = isKeptUp && model.AreInputsAsWritten && !_response.Accelerates(output) ? _course.Rise : 0;
        return fromLimits == 0 && Math.Abs(_course.Rise) > RiseSteps * _course.Step ? direction : fromLimits;
    }

    /// <summary>A load fades from the shortfalls as it does from the model's speed: with the lag, or as the drift is learnt.</summary>
    private void AddToShortfalls(double move)
    {
        var memory = _response.Settles(output) ? Lag : Lag + (Clock - _course.Older.Sample);
        var kept = 1 - (1 / Math.Max(memory, ShortestMemory));
        double Added(double shortfall, double ahead) =>
            Math.Max(0, (kept * shortfall) + (ahead * (ahead > 0 ? FollowedShare : AllowedMultiple)));

        _course.ShortfallUp = Added(_course.ShortfallUp, move);
        _course.ShortfallDown = Added(_course.ShortfallDown, -move);
    }

    private void JudgeFollowing()
    {
        var shortfall = _course.Drive > 0 ? _course.ShortfallUp : _course.ShortfallDown;
        _course.IsFollowing = !_course.NeedsProof && shortfall <= AllowedSteps * _course.Step;
    }
}

/// <summary>What is remembered of one output's motion.</summary>
/// <param name="Course">How its reading and the open-loop model have moved.</param>
/// <param name="Run">The run since the reading stopped, or null while it keeps changing.</param>
/// <param name="ResidualsThen">How far each output's reading was from the model when it stopped.</param>
internal sealed record MotionState(Course Course, StillState? Run, double[] ResidualsThen);

/// <summary>A reading and the open-loop model's value at one sample.</summary>
internal readonly record struct Mark(long Sample, double Reading, double Model);

/// <summary>How one reading and the open-loop model have moved.</summary>
internal record struct Course()
{
    public Mark Now { get; set; } = new(0, double.NaN, 0);

    /// <summary>The model's move in the last sample.</summary>
    public double Speed { get; set; }

    public Mark LastChange { get; set; }

    /// <summary>Where the stretch began over which the reading's speed is measured.</summary>
    public Mark Older { get; set; }

    /// <summary>Where the next stretch begins.</summary>
    public Mark Newer { get; set; }

    /// <summary>How far the reading has gone without turning, while the model has gone the same way.</summary>
    public double Rise { get; set; }

    /// <summary>The first change of that rise.</summary>
    public Mark RiseStart { get; set; }

    /// <summary>The size of its last change, per sample.</summary>
    public double RiseSpeed { get; set; }

    /// <summary>1 while the inputs drive the output up, from their limits or on a rise, -1 down, and null at first.</summary>
    public int? Drive { get; set; }

    /// <summary>Whether they do so from their limits.</summary>
    public bool IsAtLimits { get; set; }

    /// <summary>When the drive began, or the reading's last change if that was later.</summary>
    public Mark DriveStart { get; set; }

    /// <summary>The size of the sensor's usual change.</summary>
    public double Step { get; set; }

    /// <summary>How far the reading has lately fallen behind the model on the way up.</summary>
    public double ShortfallUp { get; set; }

    public double ShortfallDown { get; set; }

    /// <summary>Whether the drive may have no effect, until the reading has moved with it.</summary>
    public bool NeedsProof { get; set; }

    /// <summary>Whether the reading had kept up when the drive began or it last changed. Against a load, it does not.</summary>
    public bool IsFollowing { get; set; }
}
