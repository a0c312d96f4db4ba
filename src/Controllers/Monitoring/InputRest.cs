namespace ControlMesh.Controllers.Monitoring;

/// <summary>
/// Tells for how long a rung has left its inputs where they are, after it has moved them against an error.
/// </summary>
/// <param name="inputCount">How many inputs the loop has.</param>
internal sealed class InputRest(int inputCount)
{
    /// <summary>Inputs rest while they stay within this share of the way that they have come.</summary>
    private const double RestShare = 0.05;

    private readonly double[] _smooth = new double[inputCount];
    private readonly double[] _start = new double[inputCount];
    private readonly double[] _resting = new double[inputCount];
    private double _samples;

    public double Samples => _samples;

    /// <summary>Starts from the inputs as they are before an error.</summary>
    public void Restart(ReadOnlySpan<double> inputs)
    {
        for (var i = 0; i < inputs.Length; i++)
        {
            _smooth[i] = _start[i] = _resting[i] = inputs[i];
        }

        _samples = 0;
    }

    public void Add(ReadOnlySpan<double> inputs, SignalSpan[] spans)
    {
        var way = 0.0;
        var drift = 0.0;
        for (var i = 0; i < inputs.Length; i++)
        {
            _smooth[i] += (inputs[i] - _smooth[i]) / ControlMonitor.Smoothing;
            way = Math.Max(way, Math.Abs(_smooth[i] - _start[i]) / spans[i].Width);
            drift = Math.Max(drift, Math.Abs(_smooth[i] - _resting[i]) / spans[i].Width);
        }

        _samples++;
        if (drift > RestShare * way)
        {
            _smooth.CopyTo(_resting, 0);
            _samples = 0;
        }
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        copier.Copy(_smooth);
        copier.Copy(_start);
        copier.Copy(_resting);
        copier.Copy(ref _samples);
    }
}
