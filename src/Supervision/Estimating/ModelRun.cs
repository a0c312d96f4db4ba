using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Screens;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// The model, run on from one estimate with the inputs that are really applied, and corrected by no reading. It says
/// how far each output should have moved since then. Disturbances without a sensor stay as they were estimated.
/// Its steps allocate nothing.
/// </summary>
/// <param name="process">The process.</param>
/// <param name="saved">What it goes on from, or null for a run that has yet to be started.</param>
internal sealed class ModelRun(ProcessSetup process, ModelRunState? saved)
{
    private readonly double[] _state = saved?.State.ToArray() ?? new double[process.Sampled.StateCount];
    private readonly double[] _start = saved?.Start.ToArray() ?? new double[process.Sampled.StateCount];
    private readonly double[] _load = saved?.Load.ToArray() ?? new double[process.Sampled.StateCount];
    private readonly double[] _disturbances = saved?.Disturbances.ToArray() ?? new double[process.Disturbances.Count];
    private readonly double[] _taps = new double[process.Sampled.Taps.Length];
    private readonly double[] _next = new double[process.Sampled.StateCount];
    private readonly double[] _outputs = new double[process.Outputs.Count];

    /// <summary>Starts again from an estimate. The load stays.</summary>
    public void Start(ReadOnlySpan<double> state, ReadOnlySpan<double> disturbances)
    {
        state.CopyTo(_state);
        state.CopyTo(_start);
        disturbances.CopyTo(_disturbances);
    }

    /// <summary>
    /// Starts at rest, on the way from the operating point to these inputs, as near as that comes to an output's level.
    /// A model that has no rest starts at its operating point.
    /// </summary>
    public void StartAtRest(int output, double level, ReadOnlySpan<double> inputs)
    {
        var point = process.Point;
        var response = ModelResponse.Of(process.Linear);
        var reach = 0.0;
        for (var i = 0; i < inputs.Length; i++)
        {
            reach += response.InputGain(output, i) * (inputs[i] - point.Inputs[i]);
        }

        var wanted = (level - point.Outputs[output]) / reach;
        var share = double.IsFinite(wanted) ? Math.Clamp(wanted, 0, 1) : 0;
        var taps = process.Linear.RestingTaps.ToArray();
        for (var i = 0; i < taps.Length; i++)
        {
            var source = process.Linear.Taps[i].Source;
            taps[i] = source < inputs.Length ? double.Lerp(taps[i], inputs[source], share) : taps[i];
        }

        response.FindRest(taps, _next);
        Start(_next, point.Disturbances.AsSpan());
    }

    /// <summary>Learns the load under which the state that it starts from rests with these taps: x⁺ = f(x, w) + load.</summary>
    public void LearnLoad(ReadOnlySpan<double> restingTaps)
    {
        restingTaps.CopyTo(_taps);
        Predict(_start);
        for (var i = 0; i < _load.Length; i++)
        {
            _load[i] = _start[i] - _next[i];
        }
    }

    public double ChangeOf(int output) => OutputAt(_state, output) - OutputAt(_start, output);

    /// <summary>Goes on by one sample.</summary>
    /// <param name="pastInputs">The inputs applied before that sample.</param>
    /// <param name="pastDisturbances">The disturbances before it. Only those that have a sensor are taken from here.</param>
    /// <param name="readBacks">Where the actuators were, if not as applied.</param>
    public void Step(Series pastInputs, Series pastDisturbances, ReadBacks readBacks = default)
    {
        process.Sampled.Gather(pastInputs, pastDisturbances, _taps);
        readBacks.Correct(process.Sampled.Taps, _taps);
        Predict(_state);

        // An unstable model stays at the last state that it can hold.
        for (var i = 0; i < _state.Length && Finite.AreFinite(_next); i++)
        {
            _state[i] = _next[i] + _load[i];
        }
    }

    public ModelRunState Capture() => new([.. _state], [.. _start], [.. _load], [.. _disturbances]);

    private void Predict(double[] state)
    {
        for (var i = 0; i < _taps.Length; i++)
        {
            if (process.Sampled.Taps[i].Source - process.Inputs.Count is >= 0 and var source && !process.Disturbances[source].Measured)
            {
                _taps[i] = _disturbances[source];
            }
        }

        process.Sampled.Step(state, _taps, _next);
        if (!Finite.AreFinite(_next))
        {
            // Outside the domain of its equations a model gives NaN, and its linearisation stands in.
            process.Linear.Step(state, _taps, _next);
        }
    }

    private double OutputAt(double[] state, int output)
    {
        process.Sampled.Output(state, _outputs);
        if (!double.IsFinite(_outputs[output]))
        {
            process.Linear.Output(state, _outputs);
        }

        return _outputs[output];
    }
}

/// <summary>Where a run of the model is.</summary>
/// <param name="State">The model's state now.</param>
/// <param name="Start">Its state at the start.</param>
/// <param name="Load">What is added to the state on each sample.</param>
/// <param name="Disturbances">The disturbances as estimated at the start.</param>
internal sealed record ModelRunState(double[] State, double[] Start, double[] Load, double[] Disturbances);
