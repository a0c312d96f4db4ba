using System.Runtime.CompilerServices;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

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
    private readonly int _historyLength;
    private double[] _state;
    private double[] _next;
    private Series _pastDisturbances;

    public OpenLoopModel(ProcessSetup process)
    {
        (_model, _historyLength) = (process.Linear, process.HistoryLength);
        (_state, _next, _taps) = ([.. process.Point.State], new double[_model.StateCount], new double[_model.Taps.Length]);
        (_outputs, _disturbances) = ([.. process.Point.Outputs], [.. process.Point.Disturbances]);
        _pastDisturbances = Series.Constant(_disturbances);
        IsStable = Stability.GetValue(_model, model => new(model.StateMatrix().SpectralRadius() < 1 - StabilityMargin)).Value;
        Surprise = [.. process.Outputs.Select((_, output) => SurpriseOf(output, process))];
    }

    /// <summary>If not, the model drifts away from a process that is held still.</summary>
    public bool IsStable { get; }

    /// <summary>By output, how far it can move in one sample when the unmeasured disturbances step by their scales.</summary>
    public double[] Surprise { get; }

    public ReadOnlySpan<double> Outputs => _outputs;

    /// <summary>Advances to the sample at which these disturbances were read.</summary>
    public void Step(Series pastInputs, ReadOnlySpan<Reading> disturbances)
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
            _pastDisturbances = _pastDisturbances.Push(_disturbances, _historyLength);
        }
    }

    /// <summary>Σ |C·B|·scale over the taps of unmeasured disturbances.</summary>
    private double SurpriseOf(int output, ProcessSetup process)
    {
        var (states, taps, sum) = (_model.StateCount, _model.Taps.Length, 0.0);
        for (var tap = 0; tap < taps; tap++)
        {
            if (_model.Taps[tap].Source - process.Inputs.Count is >= 0 and var source
                && process.Disturbances[source] is { Measured: false } signal)
            {
                var gain = Enumerable.Range(0, states).Sum(state => _model.C[(output * states) + state] * _model.B[(state * taps) + tap]);
                sum += Math.Abs(gain) * signal.Scale;
            }
        }

        return sum;
    }
}
