using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Adaptive;

/// <summary>How the drift δ of a <see cref="LocalModel"/> is found.</summary>
internal enum DriftRule
{
    /// <summary>Ts·dx/dt, plus the offset estimate.</summary>
    Rate,

    /// <summary>f(x, w) − x, plus the offset estimate.</summary>
    Integrated,

    /// <summary>x[k] − x[k−1].</summary>
    LastChange,

    /// <summary>A·(x[k] − x[k−1]), because a fast mode does not repeat its last change.</summary>
    PropagatedChange,
}

/// <summary>
/// A model linearised at the latest request: x⁺ = x̄ + δ + A·(x − x̄) + B·(w − w̄) and y = g(x̄) + C·(x − x̄), where x̄ is the
/// estimate and w̄ drove the step that led to it. Unlike other sampled models it changes, and belongs to one controller.
/// </summary>
internal sealed class LocalModel(SampledModel model, DriftRule rule) : SampledModel
{
    private readonly double[] _a = new double[model.StateCount * model.StateCount];
    private readonly double[] _b = new double[model.StateCount * model.Taps.Length];
    private readonly double[] _c = new double[model.OutputCount * model.StateCount];
    private readonly double[] _taps = new double[model.Taps.Length];

    // The terms that depend on neither x nor w.
    private readonly double[] _stateOffset = new double[model.StateCount];
    private readonly double[] _outputOffset = new double[model.OutputCount];

    public override int StateCount => _stateOffset.Length;

    public override int OutputCount => _outputOffset.Length;

    public override ReadOnlySpan<Tap> Taps => model.Taps;

    /// <summary>Linearises at an origin, and takes in its drift.</summary>
    public void MoveTo(ControlRequest request, Origin origin)
    {
        var x = origin.State;
        var n = x.Length;
        model.Gather(request.PastInputs, request.PastDisturbances, _taps);
        model.Linearise(x, _taps, _stateOffset, _a, _b);
        model.Output(x, _outputOffset, _c);
        if (rule == DriftRule.Integrated)
        {
            model.Step(x, _taps, _stateOffset);
        }

        for (var i = 0; i < n; i++)
        {
            var row = _a.AsSpan(i * n, n);
            var remembered = origin.Drift.IsEmpty ? 0 : origin.Drift[i];
            var next = rule switch
            {
                DriftRule.Rate => x[i] + _stateOffset[i] + remembered,
                DriftRule.Integrated => _stateOffset[i] + remembered,
                DriftRule.LastChange => x[i] + remembered,
                _ => x[i] + Dense.Dot(origin.Drift, row),
            };
            _stateOffset[i] = next - Dense.Dot(row, x) - Dense.Dot(_taps, _b.AsSpan(i * _taps.Length));
        }

        for (var i = 0; i < OutputCount; i++)
        {
            _outputOffset[i] -= Dense.Dot(x, _c.AsSpan(i * n));
        }
    }

    public override void Step(ReadOnlySpan<double> x, ReadOnlySpan<double> w, Span<double> next)
    {
        for (var i = 0; i < StateCount; i++)
        {
            next[i] = _stateOffset[i] + Dense.Dot(x, _a.AsSpan(i * x.Length)) + Dense.Dot(w, _b.AsSpan(i * w.Length));
        }
    }

    public override void Step(ReadOnlySpan<double> x, ReadOnlySpan<double> w, Span<double> next, Span<double> a, Span<double> b)
    {
        Step(x, w, next);
        _a.CopyTo(a);
        _b.CopyTo(b);
    }

    public override void Linearise(ReadOnlySpan<double> x, ReadOnlySpan<double> w, Span<double> drift, Span<double> a, Span<double> b)
    {
        Step(x, w, drift, a, b);
        Dense.AddScaled(-1, x, drift);
    }

    public override void Output(ReadOnlySpan<double> x, Span<double> y)
    {
        for (var i = 0; i < OutputCount; i++)
        {
            y[i] = _outputOffset[i] + Dense.Dot(x, _c.AsSpan(i * x.Length));
        }
    }

    public override void Output(ReadOnlySpan<double> x, Span<double> y, Span<double> c)
    {
        Output(x, y);
        _c.CopyTo(c);
    }
}
