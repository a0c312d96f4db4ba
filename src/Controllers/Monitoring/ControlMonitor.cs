using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>Watches how well one loop is controlled, from its readings and its inputs. It allocates nothing.</summary>
internal sealed class ControlMonitor
{
    /// <summary>An error within this share of the span is good enough, unless the rung asks to be watched closer.</summary>
    public const double DefaultTolerance = 0.02;

    /// <summary>Noise is taken out of a signal by a lag of this many samples.</summary>
    public const double Smoothing = 8;

    /// <summary>An error is the set points' doing when they move by this share of it.</summary>
    private const double SetpointShare = 0.25;

    /// <summary>
    /// Slow waves stand out from noise only about a slow centre, and quick waves on a drifting offset only about a
    /// quick one. So each output has two detectors, and the second takes its centre over this many samples.
    /// </summary>
    private const double QuickCentre = 10;

    /// <summary>A solver may stop short of a limit by this share of the input's span.</summary>
    private const double LimitMargin = 1e-4;

    private readonly IReadOnlyList<Signal> _inputs;
    private readonly SignalSpan[] _inputSpans;
    private readonly OutputError[] _errors;
    private readonly OscillationDetector[] _oscillations;
    private readonly double[] _smoothErrors;
    private readonly InputRest _rest;
    private double _setpointTravel;
    private bool _isFresh = true;

    public ControlMonitor(ProcessSetup process)
    {
        Recovery = new RecoveryDetector(process);
        _inputs = process.Inputs;
        _inputSpans = [.. process.Inputs.Select(SignalSpan.OfInput)];
        _errors = [.. process.Outputs.Select((_, i) => new OutputError(process, i))];
        _oscillations =
        [
            .. from output in Enumerable.Range(0, _errors.Length)
               from centreTime in new[] { Recovery.ResponseTime, QuickCentre }
               select new OscillationDetector(output, _inputs.Count, centreTime),
        ];
        _smoothErrors = new double[_errors.Length];
        _rest = new InputRest(_inputs.Count);
    }

    public RecoveryDetector Recovery { get; }

    /// <summary>Whether the error has failed to come back, although the rung could have done better.</summary>
    public bool IsStalled => Recovery.IsStalled || Recovery.HasGivenUp(_rest.Samples);

    public double SpanOf(int output) => _errors[output].Span;

    /// <summary>Forgets the evidence, as when another rung takes charge. What is known of the signals stays.</summary>
    public void Restart()
    {
        _isFresh = true;
        foreach (var detector in _oscillations)
        {
            detector.Restart();
        }
    }

    /// <summary>Notes that the rung did not control for a while, so that the next error is not of its making.</summary>
    public void Interrupt() => _isFresh = true;

    /// <summary>Adds a sample. Returns an oscillation when this ends one of its cycles.</summary>
    /// <param name="request">What the rung in charge was asked.</param>
    /// <param name="heldOutputs">Bit i is set when output i has no new reading.</param>
    /// <param name="move">The inputs chosen. Those that the request fixes are not read.</param>
    /// <param name="fallback">The inputs that the last rung would have chosen.</param>
    /// <param name="tolerance">The error that is good enough, as a share of the span.</param>
    public Oscillation? Update(ControlRequest request, ulong heldOutputs, double[] move, double[] fallback, double tolerance)
    {
        var loopSquare = 0.0;
        for (var i = 0; i < _errors.Length; i++)
        {
            _errors[i].Update(request, isNew: ((heldOutputs >> i) & 1) == 0);
            loopSquare += _errors[i].Error * _errors[i].Error;
        }

        var applied = request.PastInputs[0];
        for (var i = 0; i < applied.Length; i++)
        {
            _inputSpans[i].Include(applied[i]);
        }

        FollowRecovery(request, move, fallback, tolerance);
        Oscillation? worst = null;
        foreach (var detector in _oscillations)
        {
            if (detector.Add(_errors[detector.Output], loopSquare, applied, _inputSpans) is { } found
                && !(worst?.Amplitude > found.Amplitude))
            {
                worst = found;
            }
        }

        return worst;
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(ref _setpointTravel);
        copier.Copy(ref _isFresh);
        copier.Copy(_smoothErrors);
        Recovery.CopyState(copier);
        _rest.CopyState(copier);
        foreach (ref var span in _inputSpans.AsSpan())
        {
            span.CopyState(copier);
        }

        foreach (var error in _errors)
        {
            error.CopyState(copier);
        }

        foreach (var detector in _oscillations)
        {
            detector.CopyState(copier);
        }
    }

    private void FollowRecovery(ControlRequest request, double[] move, double[] fallback, double tolerance)
    {
        var comingTravel = 0.0;
        foreach (var error in _errors)
        {
            _setpointTravel += Math.Abs(error.SetpointMove);
            comingTravel += error.ComingMove(request.Setpoints);
        }

        // What an input does in other hands is not of the rung's making.
        _isFresh |= MovesAFixedInput(request);
        var isStep = _setpointTravel + comingTravel > SetpointShare * Math.Max(Recovery.Size, tolerance);
        var size = Smooth(atOnce: _isFresh || isStep);
        if (_isFresh || isStep || size <= tolerance)
        {
            Recovery.Restart(size, tolerance, followsStep: isStep);
            _rest.Restart(request.PastInputs[0]);
            _setpointTravel = 0;
            _isFresh = false;
            return;
        }

        _rest.Add(request.PastInputs[0], _inputSpans);
        var freeInputs = CountFreeInputs(request);
        var hasTooFewInputs = CountSetpoints() > freeInputs;
        var saturation = SaturationOf(request, move, fallback);
        if (saturation == Saturation.Opposed && hasTooFewInputs && freeInputs < _inputs.Count)
        {
            // The last rung may give up the output of a fixed input, where this one rightly spends the others on it.
            saturation = Saturation.Agreed;
        }

        Recovery.Add(size, saturation, hasTooFewInputs || IsAtAnOutputLimit(tolerance));
    }

    private bool MovesAFixedInput(ControlRequest request)
    {
        for (var i = 0; i < request.InputBounds.Length; i++)
        {
            var move = request.Reachable(i, _inputs[i]).Low - request.PastInputs[0, i];
            if (request.Fixes(i) && Math.Abs(move) > LimitMargin * _inputSpans[i].Width)
            {
                return true;
            }
        }

        return false;
    }

    private int CountFreeInputs(ControlRequest request)
    {
        var count = 0;
        for (var i = 0; i < _inputs.Count; i++)
        {
            count += request.Fixes(i) ? 0 : 1;
        }

        return count;
    }

    private int CountSetpoints()
    {
        var count = 0;
        foreach (var error in _errors)
        {
            count += error.IsTracked ? 1 : 0;
        }

        return count;
    }

    /// <summary>The size of all the errors together, without what the sensors cannot resolve.</summary>
    private double Smooth(bool atOnce)
    {
        var square = 0.0;
        for (var i = 0; i < _errors.Length; i++)
        {
            _smoothErrors[i] += (_errors[i].Error - _smoothErrors[i]) * (atOnce ? 1 : 1 / Smoothing);
            var resolved = Math.Max(0, Math.Abs(_smoothErrors[i]) - _errors[i].Resolution);
            square += resolved * resolved;
        }

        return Math.Sqrt(square);
    }

    private bool IsAtAnOutputLimit(double tolerance)
    {
        foreach (var error in _errors)
        {
            if (error.DistanceToLimit <= tolerance)
            {
                return true;
            }
        }

        return false;
    }

    private Saturation SaturationOf(ControlRequest request, double[] move, double[] fallback)
    {
        var saturation = Saturation.None;
        for (var i = 0; i < move.Length; i++)
        {
            if (request.Fixes(i))
            {
                continue;
            }

            var reach = request.Reachable(i, _inputs[i]);
            var last = reach.Clamp(request.PastInputs[0, i]);
            var margin = LimitMargin * _inputSpans[i].Width;
            var isLow = move[i] <= reach.Low + margin;
            var isHigh = move[i] >= reach.High - margin;
            if ((isLow && fallback[i] <= last) || (isHigh && fallback[i] >= last))
            {
                return Saturation.Agreed;
            }

            saturation = isLow || isHigh ? Saturation.Opposed : saturation;
        }

        return saturation;
    }
}
