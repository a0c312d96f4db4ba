using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>What the inputs' limits have to do with one sample's move.</summary>
internal enum Saturation
{
    /// <summary>No input is at a limit.</summary>
    None,

    /// <summary>An input is at a limit, and the fallback would do no different.</summary>
    Agreed,

    /// <summary>The fallback would take every input that is at a limit away from it.</summary>
    Opposed,
}

/// <summary>
/// Follows each excursion of a loop's error, and tells whether it is coming back. Sizes are shares of span.
/// </summary>
internal sealed class RecoveryDetector
{
    /// <summary>The least response time in samples, so that no few samples decide.</summary>
    private const double ShortestTime = 40;

    /// <summary>An error is coming back when it has fallen to this share of its peak.</summary>
    private const double Progress = 0.85;

    /// <summary>It has this many response times to do so: one for a load to show in full, and one for the answer.</summary>
    private const double StallTimes = 2;

    /// <summary>
    /// Under inputs that rest, this share of a response time is enough: even the slowest lag shows by then.
    /// </summary>
    private const double RestTimes = 0.25;

    /// <summary>An error diverges when it grows by this factor in each of so many response times in a row.</summary>
    private const double Growth = 1.25, GrowthTimes = 3;

    /// <summary>It must also be this large, and this many times what the rung was given to start from.</summary>
    private const double LargeError = 0.05, Worsening = 1.5;

    /// <summary>Noise alone makes a fallback pull away from a limit on up to half of the samples.</summary>
    private const double OpposedShare = 0.75;

    private static readonly ConditionalWeakTable<ProcessSetup, StrongBox<double>> ResponseTimes = [];

    private readonly double _timeAtLimit;
    private readonly double _timeAtRest;
    private double _size;
    private double _start;
    private double _peak;
    private double _duration;
    private double _stalledFor;
    private double _checkedSize;
    private double _sinceCheck;
    private double _growths;
    private double _atLimit;
    private double _opposed;
    private bool _followsStep;

    public RecoveryDetector(ProcessSetup process)
    {
        ResponseTime = ResponseTimes.GetValue(process, setup => new(ResponseTimeOf(setup))).Value;

        // With several inputs, a plan may rightly work against one output for as long as the process takes to respond.
        _timeAtLimit = process.Inputs.Count == 1 ? ShortestTime + process.Linear.LongestLag : ResponseTime;
        _timeAtRest = Math.Max(ShortestTime, RestTimes * ResponseTime) + process.Linear.LongestLag;
    }

    /// <summary>In samples, with the dead time.</summary>
    public double ResponseTime { get; }

    /// <summary>The error now.</summary>
    public double Size => _size;

    /// <summary>How many samples this excursion has lasted.</summary>
    public double Duration => _duration;

    /// <summary>Whether the error has long failed to come back, although the rung could have done better.</summary>
    public bool IsStalled => _stalledFor >= StallTimes * ResponseTime;

    private bool HasWorsened => _size >= Worsening * _start;

    private bool IsOpposed => _opposed > OpposedShare * _atLimit;

    /// <summary>A load can push an output away against a saturated input. A change of set point cannot.</summary>
    private bool WentTheWrongWay => _followsStep && HasWorsened;

    /// <summary>Whether the rung has stopped acting on an error that is not coming back.</summary>
    /// <param name="restingFor">For how many samples the inputs have rested.</param>
    public bool HasGivenUp(double restingFor) => Math.Min(_stalledFor, restingFor) >= _timeAtRest;

    /// <summary>Whether the rung is making a large error worse.</summary>
    /// <param name="isSuspect">Whether it has done so before, so that less evidence is needed.</param>
    public bool IsDiverging(bool isSuspect)
    {
        var keepsGrowing = _growths >= (isSuspect ? GrowthTimes - 1 : GrowthTimes);
        var isAtTheWrongLimit = _atLimit >= _timeAtLimit && (IsOpposed || (WentTheWrongWay && IsStalled));
        return _size >= LargeError && HasWorsened && (keepsGrowing || isAtTheWrongLimit);
    }

    /// <summary>Starts to follow an error afresh.</summary>
    /// <param name="size">The error.</param>
    /// <param name="tolerance">The error that is good enough.</param>
    /// <param name="followsStep">Whether a change of set point has caused it.</param>
    public void Restart(double size, double tolerance, bool followsStep)
    {
        _followsStep = followsStep && (_followsStep || _duration == 0);
        _size = size;
        _start = _peak = _checkedSize = Math.Max(size, tolerance);
        _duration = _stalledFor = _sinceCheck = _growths = _atLimit = _opposed = 0;
    }

    /// <summary>Adds a sample whose error is not good enough.</summary>
    /// <param name="size">The error.</param>
    /// <param name="saturation">What the inputs' limits have to do with it.</param>
    /// <param name="isCompromise">Whether the rung cannot be expected to reach every set point.</param>
    public void Add(double size, Saturation saturation, bool isCompromise)
    {
        _size = size;
        _duration++;
        _peak = Math.Max(_peak, size);
        _atLimit = saturation == Saturation.None ? 0 : _atLimit + 1;
        _opposed = saturation == Saturation.None ? 0 : _opposed + (saturation == Saturation.Opposed ? 1 : 0);
        if (size < Progress * _peak)
        {
            _peak = size;
            _stalledFor = _atLimit = _opposed = 0;
            _followsStep = false;
        }

        var isDoingItsBest = saturation == Saturation.None ? isCompromise : !IsOpposed && !WentTheWrongWay;
        _stalledFor = isDoingItsBest ? 0 : _stalledFor + 1;
        CountGrowth(isHeldBack: saturation != Saturation.None && isDoingItsBest);
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(ref _size);
        copier.Copy(ref _start);
        copier.Copy(ref _peak);
        copier.Copy(ref _duration);
        copier.Copy(ref _stalledFor);
        copier.Copy(ref _checkedSize);
        copier.Copy(ref _sinceCheck);
        copier.Copy(ref _growths);
        copier.Copy(ref _atLimit);
        copier.Copy(ref _opposed);
        copier.Copy(ref _followsStep);
    }

    /// <summary>Lags in series add up, so the slowest pole alone is too quick a measure of a process with many.</summary>
    private static double ResponseTimeOf(ProcessSetup process)
    {
        var model = process.Linear;
        var slowest = model.ResponseSamples();
        var lags = model.StateMatrix().Poles()
            .Where(pole => pole != 0)
            .Select(pole => 1 / System.Numerics.Complex.Log(pole).Magnitude)
            .Where(time => time <= 2 * slowest)
            .Sum();
        var lagsPerPath = lags / (process.Inputs.Count * process.Outputs.Count);
        return Math.Max(ShortestTime, Math.Max(slowest, lagsPerPath)) + model.LongestLag;
    }

    private void CountGrowth(bool isHeldBack)
    {
        _sinceCheck++;
        if (isHeldBack || _sinceCheck >= ResponseTime)
        {
            _growths = !isHeldBack && _size >= Growth * _checkedSize ? _growths + 1 : 0;
            _checkedSize = _size;
            _sinceCheck = 0;
        }
    }
}
