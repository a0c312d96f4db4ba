using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>
/// Scores how badly a controller's model keeps mispredicting the outputs. An instance follows one rung of one loop.
/// </summary>
internal sealed class MismatchMonitor
{
    /// <summary>Above this score, the model does not fit.</summary>
    public const double DefaultThreshold = 1;

    private readonly SampledModel _model;
    private readonly OutputFit[] _outputs;
    private readonly double[] _taps;
    private readonly double[] _next;
    private readonly double[] _before;
    private readonly double[] _after;
    private readonly double[] _lastState;
    private readonly double[] _lastOutputs;
    private readonly double[] _lastReadings;
    private long _nextSample = -1;
    private double _score;

    private MismatchMonitor(ProcessSetup process, SampledModel model)
    {
        _model = model;
        _outputs = OutputFit.For(process);
        _taps = new double[model.Taps.Length];
        _next = new double[model.StateCount];
        _before = new double[model.OutputCount];
        _after = new double[model.OutputCount];
        _lastState = new double[model.StateCount];
        _lastOutputs = new double[model.OutputCount];
        _lastReadings = new double[model.OutputCount];
    }

    /// <summary>The score with no allowance for a miss that has become steady. It stays high while a fault lasts.</summary>
    public double StrictScore()
    {
        var score = 0.0;
        foreach (var output in _outputs)
        {
            score = Math.Max(score, output.StrictScore);
        }

        return score;
    }

    /// <summary>A new monitor, or null for a controller that does not predict.</summary>
    public static MismatchMonitor? For(ControllerDesign design) =>
        design.PredictionModel is { } model ? new(design.Process, model) : null;

    /// <summary>
    /// The score after this sample: 0 for a perfect model. Call it on every sample, in charge or not. Allocates
    /// nothing.
    /// </summary>
    public double Update(ControlRequest request)
    {
        if (request.Sample == _nextSample)
        {
            _score = Score(request);
        }

        _nextSample = request.Sample + 1;
        request.Estimate.State.Span.CopyTo(_lastState);
        request.Estimate.Outputs.Span.CopyTo(_lastOutputs);
        request.Readings.Span.CopyTo(_lastReadings);
        return _score;
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(ref _nextSample);
        copier.Copy(ref _score);
        copier.Copy(_lastState);
        copier.Copy(_lastOutputs);
        copier.Copy(_lastReadings);
        foreach (var output in _outputs)
        {
            output.CopyState(copier);
        }
    }

    private double Score(ControlRequest request)
    {
        _model.Gather(request.PastInputs, request.PastDisturbances, _taps);
        _model.Step(_lastState, _taps, _next);
        _model.Output(_lastState, _before);
        _model.Output(_next, _after);

        // The estimate's move is used, not the reading's, so that hidden states and a sensor's offset need no care here.
        var score = 0.0;
        for (var i = 0; i < _outputs.Length; i++)
        {
            var estimate = request.Estimate.Outputs.Span[i];
            var moved = estimate - _lastOutputs[i];
            var predicted = _after[i] - _before[i];
            if (double.IsFinite(request.Readings.Span[i] + _lastReadings[i] + moved + predicted))
            {
                _outputs[i].Add(estimate, moved, predicted);
            }

            score = Math.Max(score, _outputs[i].Score);
        }

        return score;
    }
}
