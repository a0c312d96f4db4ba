using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Runs the model while a reading stands still, and finds the part of its move that no steady load can explain.
/// If the reading is right, the process is at rest, and the mean of the inputs since it stopped balances whatever load
/// there is. So the model starts at rest, and only the inputs' departures from that mean drive it:
/// x⁺ = x₀ + λ·(f(x, w) − f(x₀, mean w)). It runs twice: as it is, and behind valves that ignore small moves.
/// </summary>
/// <remarks>
/// With λ = 1 − 1/n after n samples, what an early, poor mean did to an integrator fades as the mean improves.
/// For an unstable model, λ is also divided by the square of its growth, which mirrors its pole. Behind two
/// integrators, the early inputs that braked the process must fade faster, so λ is squared and the mean favours the late.
/// </remarks>
internal sealed class StillRun
{
    /// <summary>A departure below this share of a valve's slack is a controller's rounding, and starts no run.</summary>
    private const double Negligible = 1e-4;

    private readonly ProcessSetup _process;
    private readonly int _output;
    private readonly double _damping;
    private readonly int _order;
    private readonly double[] _slack;
    private readonly double[] _origin;
    private readonly double[] _meanTaps;
    private readonly double[] _plain;
    private readonly double[] _slackened;
    private readonly double[] _free;
    private readonly double[] _taps;
    private readonly double[] _slackenedTaps;
    private readonly double[] _held;
    private readonly double[] _next;
    private readonly double[] _outputs;
    private long _samples;

    public StillRun(ProcessSetup process, int output, StillState? saved)
    {
        var states = process.Linear.StateCount;
        var taps = process.Linear.Taps.ToArray();
        _process = process;
        _output = output;
        _damping = Math.Pow(ModelResponse.Of(process.Linear).Growth, -2);
        _order = ModelResponse.Of(process.Linear).Accelerates(output) ? 2 : 1;
        _slack = [.. taps.Select(tap => process.Inputs.ElementAtOrDefault(tap.Source)?.Slack() ?? 0)];
        _samples = saved?.Samples ?? 0;
        _origin = saved?.Origin.ToArray() ?? new double[states];
        _meanTaps = saved?.MeanTaps.ToArray() ?? new double[taps.Length];
        _plain = saved?.Plain.ToArray() ?? new double[states];
        _slackened = saved?.Slackened.ToArray() ?? new double[states];
        _free = saved?.Free.ToArray() ?? new double[states];
        _taps = new double[taps.Length];
        _slackenedTaps = new double[taps.Length];
        _held = new double[states];
        _next = new double[states];
        _outputs = new double[process.Outputs.Count];
    }

    /// <summary>How far the output has moved.</summary>
    public double Move => MoveOf(_plain);

    /// <summary>How far it has moved even if every valve has its usual slack.</summary>
    public double MoveBeyondSlack
    {
        get
        {
            // Slack can also spoil the balance between two inputs, so it only ever makes the move smaller.
            var slackened = MoveOf(_slackened);
            var move = slackened == 0 ? 0 : Move;
            return slackened * move > 0 ? double.MinMagnitude(slackened, move) : 0;
        }
    }

    /// <summary>How far a nonlinear model has moved by <see cref="StepFreely"/>, or null for a linear one.</summary>
    public double? FreeMove => _process.Sampled is LinearModel ? null : MoveOf(_free);

    public void Stop() => _samples = 0;

    /// <summary>Takes the step that the open-loop model has just taken.</summary>
    /// <param name="model">It has the inputs.</param>
    /// <param name="state">Where the process was before that step. A nonlinear model's gains depend on it.</param>
    public void Step(OpenLoopModel model, ReadOnlySpan<double> state)
    {
        if (_samples == 0)
        {
            model.GatherApplied(ago: 1, _meanTaps);
            state.CopyTo(_origin);
            state.CopyTo(_plain);
            state.CopyTo(_slackened);
            state.CopyTo(_free);
            _samples = 1;
        }

        _samples++;
        model.GatherApplied(ago: 0, _taps);
        for (var i = 0; i < _taps.Length; i++)
        {
            _meanTaps[i] += (_taps[i] - _meanTaps[i]) * _order / (_samples + _order - 1);
            _slackenedTaps[i] = _meanTaps[i] + Beyond(_taps[i] - _meanTaps[i], _slack[i]);
        }

        Advance(_plain, _taps);
        Advance(_slackened, _slackenedTaps);
    }

    /// <summary>After a step, also takes it with the full model and no load at all. A linear model needs no such run.</summary>
    public void StepFreely()
    {
        if (_process.Sampled is not LinearModel)
        {
            _process.Sampled.Step(_free, _taps, _next);
            _process.Model.Confine(_next);
            (Finite.AreFinite(_next) ? _next : _free).CopyTo(_free, 0);
        }
    }

    public StillState? Capture() =>
        _samples == 0 ? null : new(_samples, [.. _origin], [.. _meanTaps], [.. _plain], [.. _slackened], [.. _free]);

    private static double Beyond(double move, double slack) => move - Math.Clamp(move, -slack, slack);

    private void Advance(double[] state, double[] taps)
    {
        if (IsAtOrigin(state) && !IsDriven(taps))
        {
            return;
        }

        // Outside the domain of its equations a model gives NaN, and its linearisation stands in.
        if (!TryStep(_process.Sampled, state, taps))
        {
            TryStep(_process.Linear, state, taps);
        }

        var fade = _damping * Math.Pow(1 - (1.0 / _samples), _order);
        for (var i = 0; i < state.Length; i++)
        {
            state[i] = _origin[i] + (fade * (_next[i] - _held[i]));
        }

        _process.Model.Confine(state);
    }

    private bool TryStep(SampledModel model, double[] state, double[] taps)
    {
        model.Step(_origin, _meanTaps, _held);
        model.Step(state, taps, _next);
        return Finite.AreFinite(_held) && Finite.AreFinite(_next);
    }

    private bool IsAtOrigin(double[] state) => state.AsSpan().SequenceEqual(_origin);

    private bool IsDriven(double[] taps)
    {
        for (var i = 0; i < taps.Length; i++)
        {
            if (Math.Abs(taps[i] - _meanTaps[i]) > Negligible * _slack[i])
            {
                return true;
            }
        }

        return false;
    }

    private double MoveOf(double[] state)
    {
        if (_samples == 0 || IsAtOrigin(state))
        {
            return 0;
        }

        var move = OutputAt(_process.Sampled, state) - OutputAt(_process.Sampled, _origin);
        return double.IsFinite(move) ? move : OutputAt(_process.Linear, state) - OutputAt(_process.Linear, _origin);
    }

    private double OutputAt(SampledModel model, double[] state)
    {
        model.Output(state, _outputs);
        return _outputs[_output];
    }
}

/// <summary>Where the run for one still reading is.</summary>
/// <param name="Samples">How many samples the mean is over.</param>
/// <param name="Origin">The state that it started from.</param>
/// <param name="MeanTaps">The mean of what has driven it.</param>
/// <param name="Plain">Its state.</param>
/// <param name="Slackened">Its state behind valves that ignore small moves.</param>
/// <param name="Free">Its state with no load.</param>
internal sealed record StillState(
    long Samples, double[] Origin, double[] MeanTaps, double[] Plain, double[] Slackened, double[] Free);
