using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// The linear model, driven by the applied inputs and measured disturbances and corrected by no reading. Its levels are rough;
/// it says whether an output has cause to move.
/// </summary>
internal sealed class OpenLoopModel
{
    /// <summary>A pole nearer to 1 than this is an integrator.</summary>
    private const double StabilityMargin = 1e-7;

    private static readonly ConditionalWeakTable<LinearModel, StrongBox<bool>> Stability = [];

    private readonly LinearModel _model;
    private readonly double[] _taps;
    private readonly double[] _outputs;
    private readonly double[] _disturbances;
    private readonly SeriesRing _disturbanceHistory;
    private double[] _state;
    private double[] _next;
    private Series _pastDisturbances;

    /// <param name="process">The process.</param>
    /// <param name="saved">What it goes on from, or null to start at the operating point.</param>
    public OpenLoopModel(ProcessSetup process, OpenLoopState? saved)
    {
        _model = process.Linear;
        _state = saved is null ? [.. process.Point.State] : [.. saved.State];
        _pastDisturbances = saved?.PastDisturbances ?? Series.Constant(process.Point.Disturbances.AsSpan());
        _disturbances = _pastDisturbances[0].ToArray();
        _disturbanceHistory = new SeriesRing(process.HistoryLength);
        _next = new double[_model.StateCount];
        _taps = new double[_model.Taps.Length];
        _outputs = new double[_model.OutputCount];
        _model.Output(_state, _outputs);
        IsStable = IsStableModel(_model);
        Surprise = [.. process.Outputs.Select((_, output) => SurpriseOf(output, process))];
    }

    /// <summary>If not, the model drifts away from a process that is held still.</summary>
    public bool IsStable { get; }

    /// <summary>By output, how far it can move in one sample when the unmeasured disturbances step by their scales.</summary>
    public double[] Surprise { get; }

    public ReadOnlySpan<double> Outputs => _outputs;

    /// <summary>Where the model rests under the latest inputs and disturbances: x = x° + (I − A)⁻¹·B·(w − w°).</summary>
    public static OpenLoopState AtRest(ProcessSetup process, Series inputs, Series pastDisturbances)
    {
        var model = process.Linear;
        var state = Vector<double>.Build.DenseOfEnumerable(process.Point.State);
        if (IsStableModel(model))
        {
            var taps = new double[model.Taps.Length];
            var next = new double[model.StateCount];
            model.Gather(Series.Constant(inputs[0]), Series.Constant(pastDisturbances[0]), taps);
            model.Step(process.Point.State.AsSpan(), taps, next);
            var identity = Matrix<double>.Build.DenseIdentity(model.StateCount);
            state += (identity - model.StateMatrix()).Solve(Vector<double>.Build.Dense(next) - state);
        }

        return new OpenLoopState(state.ToArray(), pastDisturbances);
    }

    public OpenLoopState Capture() => new([.. _state], _pastDisturbances);

    /// <summary>Advances to the sample at which these disturbances were read.</summary>
    public void Step(Series pastInputs, ReadOnlySpan<ScreenedReading> disturbances)
    {
        _model.Gather(pastInputs, _pastDisturbances, _taps);
        _model.Step(_state, _taps, _next);
        (_state, _next) = (_next, _state);
        _model.Output(_state, _outputs);
        for (var i = 0; i < disturbances.Length; i++)
        {
            _disturbances[i] = disturbances[i].IsGood ? disturbances[i].Value : _disturbances[i];
        }

        // A history that is all one value needs no new row.
        if (_pastDisturbances.Rows > 1 || !_pastDisturbances[0].SequenceEqual(_disturbances))
        {
            _pastDisturbances = _disturbanceHistory.Push(_pastDisturbances, _disturbances);
        }
    }

    private static bool IsStableModel(LinearModel model) =>
        Stability.GetValue(model, static model => new(model.StateMatrix().SpectralRadius() < 1 - StabilityMargin)).Value;

    /// <summary>Σ |C·B|·scale over the taps of unmeasured disturbances.</summary>
    private double SurpriseOf(int output, ProcessSetup process)
    {
        var states = _model.StateCount;
        var taps = _model.Taps.Length;
        var sum = 0.0;
        for (var tap = 0; tap < taps; tap++)
        {
            if (_model.Taps[tap].Source - process.Inputs.Count is >= 0 and var source
                && process.Disturbances[source] is { Measured: false } signal)
            {
                var gain = Enumerable.Range(0, states)
                    .Sum(state => _model.C[(output * states) + state] * _model.B[(state * taps) + tap]);
                sum += Math.Abs(gain) * signal.Scale;
            }
        }

        return sum;
    }
}

/// <summary>Where an open-loop model is.</summary>
/// <param name="State">Its state.</param>
/// <param name="PastDisturbances">The disturbances that it was given, newest first.</param>
internal sealed record OpenLoopState(double[] State, Series PastDisturbances);
