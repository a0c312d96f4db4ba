using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Supervision.Design;

/// <summary>
/// How far a unit step moves each output of a linear model within some time, dead time aside. A source is an index into
/// the inputs followed by the disturbances. The sizes are rough, and serve as yardsticks.
/// </summary>
internal sealed class StepSizes
{
    private const int Doublings = 24;

    /// <summary>A response has all but settled after this many of its time constants.</summary>
    private const double Settling = 4;

    /// <summary>An unstable response is followed until it has grown by this factor.</summary>
    private const double MaxGrowth = 10;

    private static readonly ConditionalWeakTable<LinearModel, StepSizes> Known = [];

    /// <summary>Entry i has the largest sizes up to 2^i samples, as outputs × sources.</summary>
    private readonly List<Matrix<double>> _sizes = [];

    private StepSizes(LinearModel model)
    {
        var power = model.StateMatrix();
        var radius = power.SpectralRadius();
        var sources = model.Point.Inputs.Length + model.Point.Disturbances.Length;
        var state = model.SourceMatrix([.. Enumerable.Range(0, sources)]);
        IsStable = radius < 1 - LinearModelMatrices.IntegratorMargin;
        IsUnstable = radius > 1 + LinearModelMatrices.IntegratorMargin;
        TimeConstant = model.ResponseSamples();
        _sizes.Add((model.OutputMatrix() * state).PointwiseAbs());

        // x[2k] = x[k] + Aᵏ·x[k]
        while (_sizes.Count <= Doublings && Math.Pow(radius, 1 << _sizes.Count) < MaxGrowth)
        {
            state += power * state;
            power *= power;
            _sizes.Add((model.OutputMatrix() * state).PointwiseAbs().PointwiseMaximum(_sizes[^1]));
        }
    }

    public bool IsStable { get; }

    /// <summary>An integrator is neither stable nor unstable.</summary>
    public bool IsUnstable { get; }

    /// <summary>The time constant that sets the model's pace, in samples.</summary>
    public double TimeConstant { get; }

    public static StepSizes Of(LinearModel model) => Known.GetValue(model, static model => new StepSizes(model));

    public double Within(double samples, int output, int source)
    {
        var doublings = Math.Clamp(Math.Log2(samples), 0, _sizes.Count - 1);
        var below = (int)doublings;
        var above = Math.Min(below + 1, _sizes.Count - 1);
        return double.Lerp(_sizes[below][output, source], _sizes[above][output, source], doublings - below);
    }

    /// <summary>The size once a stable response has settled, and after a like time for any other.</summary>
    public double Settled(int output, int source) => Within(Settling * TimeConstant, output, source);
}
