using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;

namespace ControlMesh.Controllers;

/// <summary>One estimator and one controller in a plain loop, without supervision: call <see cref="Step"/> once per sample.</summary>
public sealed class Regulator
{
    private readonly ControllerDesign _design;
    private readonly IController _controller;
    private readonly IEstimator _estimator;
    private Series _pastInputs;
    private Series _pastDisturbances;
    private bool _servedLast = true;

    /// <summary>Starts in charge, as though <paramref name="inputs"/> had always been applied. They default to the operating point's.</summary>
    public Regulator(ControllerDesign controller, EstimatorDesign estimator, ReadOnlySpan<double> inputs = default)
    {
        var point = controller.Process.Point;
        _design = controller;
        _controller = controller.CreateController();
        _estimator = estimator.CreateEstimator();
        _pastInputs = Series.Constant(inputs.IsEmpty ? point.Inputs.AsSpan() : inputs);
        _pastDisturbances = Series.Constant(point.Disturbances.AsSpan());
    }

    /// <summary>The last step's request, with its estimate.</summary>
    public ControlRequest? Request { get; private set; }

    /// <summary>
    /// The <see cref="ControlRequest.InputBounds"/> of the steps to come. A controller that does not honour them is clipped.
    /// </summary>
    public ReadOnlyMemory<Interval> InputBounds { get; set; }

    /// <summary>The <see cref="ControlRequest.IgnoredOutputs"/> of the steps to come.</summary>
    public ulong IgnoredOutputs { get; set; }

    /// <summary>The inputs to apply now. After a step that failed, they are the previous ones.</summary>
    public ReadOnlySpan<double> Inputs => _pastInputs[0];

    /// <summary>Estimates, and chooses <see cref="Inputs"/>.</summary>
    /// <param name="readings">The outputs as read, with NaN for one that is bad or has no sensor.</param>
    /// <param name="setpoints">Row i is the set points i samples from now.</param>
    /// <param name="disturbances">Row i is the disturbances i samples from now. Those that are not measured are ignored.</param>
    public ControlResult Step(ReadOnlySpan<double> readings, Series setpoints, Series? disturbances = null)
    {
        var process = _design.Process;
        var known = disturbances ?? Series.Constant(process.Point.Disturbances.AsSpan());
        var outputs = Sensed(readings, process.Outputs);
        var estimate = _estimator.Update(new Observation(outputs, Sensed(known[0], process.Disturbances), _pastInputs, _pastDisturbances), Request?.Estimate);

        var expected = known.Values.ToArray();
        for (var i = 0; i < expected.Length; i++)
        {
            var signal = i % known.Width;
            if (i == signal || !process.Disturbances[signal].Measured || !double.IsFinite(expected[i]))
            {
                expected[i] = estimate.Disturbances.Span[signal];
            }
        }

        var memory = new double[_design.MemorySize];
        var previous = Request;
        Request = new ControlRequest
        {
            Sample = previous is null ? 0 : previous.Sample + 1,
            Estimate = estimate,
            Readings = outputs,
            Setpoints = setpoints,
            Disturbances = new Series(expected, known.Width),
            PastInputs = _pastInputs,
            PastDisturbances = _pastDisturbances,
            ServedLast = _servedLast,
            Memory = memory,
            InputBounds = InputBounds,
            IgnoredOutputs = IgnoredOutputs,
        };
        _design.Remember(Request, previous is null ? [] : previous.Memory.Span, memory);

        var inputs = new double[process.Inputs.Count];
        var result = Request.HasValidBounds(inputs.Length) ? _controller.Step(Request, inputs) : Restrictions.BadBounds;
        _servedLast = result.Status == ControlStatus.Solved;
        for (var i = 0; _servedLast && i < InputBounds.Length; i++)
        {
            inputs[i] = Request.Reachable(i, process.Inputs[i]).Clamp(inputs[i]);
        }

        _pastInputs = _pastInputs.Push(_servedLast ? inputs : Inputs, process.HistoryLength);
        _pastDisturbances = _pastDisturbances.Push(estimate.Disturbances.Span, process.HistoryLength);
        return result;
    }

    /// <summary>Says that something else was applied for this sample in place of <see cref="Inputs"/>. The next step takes over from it.</summary>
    public void Override(ReadOnlySpan<double> applied)
    {
        _pastInputs = _pastInputs.Skip(1).Push(applied, _design.Process.HistoryLength);
        _servedLast = false;
    }

    private static double[] Sensed(ReadOnlySpan<double> values, IReadOnlyList<Signal> signals)
    {
        var sensed = new double[signals.Count];
        for (var i = 0; i < sensed.Length; i++)
        {
            sensed[i] = signals[i].Measured && double.IsFinite(values[i]) ? values[i] : double.NaN;
        }

        return sensed;
    }
}
