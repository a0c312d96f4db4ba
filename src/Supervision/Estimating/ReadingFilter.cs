using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Estimating;

/// <summary>
/// A Kalman filter that says what each sensor would read now. It estimates z = (x, load, bias) in
/// x⁺ = f(x, w) + drift + E·load and y = g(x) + bias, where each load and bias is a random walk. A load acts like an
/// input or an unmeasured disturbance, and goes on acting between two readings. The noise follows the time between
/// readings, so each takes up about the same share of its surprise, however seldom they come.
/// </summary>
internal sealed class ReadingFilter
{
    /// <summary>
    /// How much of a surprise is put down to a load, as a ratio of standard deviations. With this, an integrator's load
    /// is learnt in about four readings. More would learn it sooner, and tolerate less error in the model's gain.
    /// </summary>
    private const double LoadShare = 0.4;

    /// <summary>A reading's variance, as a share of what its bias has gained since the last one.</summary>
    private const double NoiseShare = 0.2;

    /// <summary>At the start, a load is as uncertain as this many intervals without a reading would make it.</summary>
    private const double StartIntervals = 2;

    private readonly ProcessSetup _process;
    private readonly StepSizes _sizes;
    private readonly int _states;
    private readonly int _firstBias;

    /// <summary>The source that each load acts like, its size, and E by rows.</summary>
    private readonly int[] _sources;
    private readonly double[] _loadScales;
    private readonly double[] _e;

    private readonly double[] _z;
    private readonly double[] _drift;
    private readonly Covariance _covariance;
    private readonly double[] _variances;
    private readonly double[] _taps;
    private readonly double[] _next;
    private readonly double[] _a;
    private readonly double[] _b;
    private readonly double[] _c;
    private readonly double[] _jacobian;
    private readonly double[] _row;
    private readonly double[] _gain;
    private readonly double[] _outputs;

    public ReadingFilter(ProcessSetup process, ReadingFilterState? saved = null)
    {
        Signal[] sources = [.. process.Inputs, .. process.Disturbances];
        _process = process;
        _sizes = StepSizes.Of(process.Linear);
        _sources = [.. Enumerable.Range(0, sources.Length).Where(i => i < process.Inputs.Count || !sources[i].Measured)];
        _loadScales = [.. _sources.Select(i => sources[i].Travel())];
        _e = process.Linear.SourceMatrix(_sources).ToRowMajorArray();
        _states = process.Sampled.StateCount;
        _firstBias = _states + _sources.Length;

        var size = _firstBias + process.Outputs.Count;
        _z = saved is null ? new double[size] : [.. saved.Mean];
        _drift = saved is null ? new double[_states] : [.. saved.Drift];
        _covariance = new Covariance(size);
        saved?.Covariance.CopyTo(_covariance.P, 0);
        _variances = new double[size];
        _taps = new double[process.Sampled.Taps.Length];
        _next = new double[_states];
        _a = new double[_states * _states];
        _b = new double[_states * _taps.Length];
        _c = new double[process.Outputs.Count * _states];
        _jacobian = new double[size * size];
        _row = new double[size];
        _gain = new double[size];
        _outputs = new double[process.Outputs.Count];
        Observe();
    }

    public ReadOnlySpan<double> Outputs => _outputs;

    public bool IsSound => Dense.AllFinite(_z) && Dense.AllFinite(_outputs) && Dense.AllFinite(_covariance.P);

    /// <summary>Starts from an estimate, with the drift that would have kept the process at rest there.</summary>
    /// <param name="estimate">The estimate.</param>
    /// <param name="pastInputs">The inputs applied before its sample.</param>
    /// <param name="pastDisturbances">The disturbances before it.</param>
    /// <param name="interval">The samples between two readings of the slowest sensor.</param>
    public void Start(Estimate estimate, Series pastInputs, Series pastDisturbances, double interval)
    {
        estimate.State.Span.CopyTo(_z);
        StepModel(pastInputs, pastDisturbances);
        for (var i = 0; i < _states; i++)
        {
            _drift[i] = _z[i] - _next[i];
        }

        Observe();
        for (var i = 0; i < _outputs.Length; i++)
        {
            _z[_firstBias + i] = estimate.Outputs.Span[i] - _outputs[i];
        }

        Observe();
        SetVariances(interval);
        var samples = StartIntervals * interval;
        _covariance.SetDiagonal([.. _variances.Select((variance, i) => i < _firstBias ? samples * variance : 0)]);
    }

    /// <summary>
    /// Advances one sample. <paramref name="interval"/> is the samples between two readings of the slowest sensor.
    /// </summary>
    public void Predict(Series pastInputs, Series pastDisturbances, double interval)
    {
        var size = _z.Length;
        var loads = _sources.Length;
        StepModel(pastInputs, pastDisturbances);
        for (var i = 0; i < _states; i++)
        {
            var push = _e.AsSpan(i * loads, loads);
            _z[i] = _next[i] + _drift[i] + Dense.DotInOrder(push, _z.AsSpan(_states, loads));
            _a.AsSpan(i * _states, _states).CopyTo(_jacobian.AsSpan(i * size));
            push.CopyTo(_jacobian.AsSpan((i * size) + _states));
        }

        for (var i = _states; i < size; i++)
        {
            _jacobian[(i * size) + i] = 1;
        }

        SetVariances(interval);
        _covariance.Predict(_jacobian, _variances);
        Observe();
    }

    /// <summary>Takes in a new reading of an output, which came this many samples after its last.</summary>
    public void Correct(int output, double reading, int gap)
    {
        Array.Clear(_row);
        _c.AsSpan(output * _states, _states).CopyTo(_row);
        _row[_firstBias + output] = 1;
        _covariance.Correct(_row, NoiseShare * (gap - 1) * _variances[_firstBias + output], _gain);

        var surprise = reading - _outputs[output];
        for (var i = 0; i < _z.Length; i++)
        {
            _z[i] += _gain[i] * surprise;
        }

        Observe();
    }

    public ReadingFilterState Capture() => new([.. _z], [.. _drift], [.. _covariance.P]);

    /// <summary>A bias wanders as far in a sample as a load would move its output within the interval.</summary>
    private void SetVariances(double interval)
    {
        for (var load = 0; load < _sources.Length; load++)
        {
            _variances[_states + load] = Math.Pow(LoadShare * _loadScales[load], 2);
        }

        for (var output = 0; output < _outputs.Length; output++)
        {
            var variance = 0.0;
            for (var load = 0; load < _sources.Length; load++)
            {
                variance += Math.Pow(_loadScales[load] * _sizes.Within(interval, output, _sources[load]), 2);
            }

            // What no load reaches is all bias, and any variance serves.
            _variances[_firstBias + output] = variance > 0 ? variance : 1;
        }
    }

    /// <summary>Outside the domain of its equations a model gives NaN, and its linearisation stands in.</summary>
    private void StepModel(Series pastInputs, Series pastDisturbances)
    {
        var state = _z.AsSpan(0, _states);
        _process.Sampled.Gather(pastInputs, pastDisturbances, _taps);
        _process.Sampled.Step(state, _taps, _next, _a, _b);
        if (!Dense.AllFinite(_next) || !Dense.AllFinite(_a))
        {
            _process.Linear.Step(state, _taps, _next, _a, _b);
        }
    }

    private void Observe()
    {
        var state = _z.AsSpan(0, _states);
        _process.Sampled.Output(state, _outputs, _c);
        if (!Dense.AllFinite(_outputs) || !Dense.AllFinite(_c))
        {
            _process.Linear.Output(state, _outputs, _c);
        }

        for (var i = 0; i < _outputs.Length; i++)
        {
            _outputs[i] += _z[_firstBias + i];
        }
    }
}

/// <summary>What a <see cref="ReadingFilter"/> goes on from.</summary>
/// <param name="Mean">The state, the loads and the biases.</param>
/// <param name="Drift">What kept the state at rest when it started.</param>
/// <param name="Covariance">That of the mean, by rows.</param>
internal sealed record ReadingFilterState(double[] Mean, double[] Drift, double[] Covariance);
