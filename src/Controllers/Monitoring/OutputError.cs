using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>How far one output is from where it should be. Sizes are shares of its span.</summary>
/// <param name="process">The process.</param>
/// <param name="index">The output.</param>
internal sealed class OutputError(ProcessSetup process, int index)
{
    /// <summary>A sensor whose resolution is not given is taken to be no coarser than this.</summary>
    private const double CoarsestStep = 0.01;

    private readonly Signal _signal = process.Outputs[index];
    private readonly Interval _limits = process.Outputs[index].Limits ?? Interval.All;
    private SignalSpan _span = SignalSpan.OfOutput(process, index);
    private double _setpoint = process.Point.Outputs[index];
    private double _value = double.NaN;
    private double _smallestChange = double.PositiveInfinity;

    public double Span => _span.Width;

    /// <summary>The last good reading less the set point. Without a set point, it is the excess over the limits.</summary>
    public double Error { get; private set; }

    /// <summary>
    /// Whether a new reading has changed it. What stands in between a slow sensor's readings is no evidence.
    /// </summary>
    public bool HasChanged { get; private set; }

    /// <summary>How far the set point rose on this sample. A fall is negative.</summary>
    public double SetpointMove { get; private set; }

    /// <summary>The sensor's smallest step.</summary>
    public double Resolution => _signal.Resolution / Span ?? Math.Min(_smallestChange / Span, CoarsestStep);

    /// <summary>Whether the rung was asked to hold the output at a set point on this sample.</summary>
    public bool IsTracked { get; private set; }

    public double DistanceToLimit => Math.Min(Math.Abs(_value - _limits.Low), Math.Abs(_value - _limits.High)) / Span;

    /// <summary>How far the set point will have moved by the end of the preview.</summary>
    public double ComingMove(Series setpoints) =>
        _signal.Controlled ? Math.Abs(setpoints[setpoints.Rows - 1, index] - setpoints[0, index]) / Span : 0;

    public void Update(ControlRequest request, bool isNew)
    {
        // A filter with a wrong model can hide an error, so the reading is used where there is one.
        var value = _signal.Measured ? request.Readings.Span[index] : request.Estimate.Outputs.Span[index];
        HasChanged = false;
        if (double.IsFinite(value))
        {
            var change = Math.Abs(value - _value);
            HasChanged = isNew && change > 0;
            _smallestChange = HasChanged && change < _smallestChange ? change : _smallestChange;
            _value = value;
            _span.Include(value);
        }

        if (_signal.Controlled)
        {
            var setpoint = request.Setpoints[0, index];
            SetpointMove = (setpoint - _setpoint) / Span;
            _setpoint = setpoint;
        }

        var isIgnored = ((request.IgnoredOutputs >> index) & 1) == 1;
        IsTracked = _signal.Controlled && !isIgnored;
        var target = _limits.Clamp(_signal.Controlled ? _setpoint : _value);
        Error = isIgnored || double.IsNaN(_value) ? 0 : (_value - target) / Span;
    }

    /// <summary>Names every field that one sample leaves for the next.</summary>
    public void CopyState(StateCopier copier)
    {
        _span.CopyState(copier);
        copier.Copy(ref _setpoint);
        copier.Copy(ref _value);
        copier.Copy(ref _smallestChange);
    }
}
