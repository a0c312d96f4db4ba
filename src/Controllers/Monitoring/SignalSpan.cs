using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>The width against which a signal's changes count as large or small.</summary>
internal struct SignalSpan
{
    /// <summary>A signal without range or limits is taken to span this many times its largest size so far.</summary>
    private const double SpanPerSize = 3;

    private readonly bool _isKnown;
    private double _width;

    private SignalSpan(double width, double scale)
    {
        _isKnown = double.IsFinite(width);
        _width = _isKnown ? width : scale;
    }

    public readonly double Width => _width;

    public static SignalSpan OfOutput(Signal output) =>
        new(double.IsFinite(output.Range.Width) ? output.Range.Width : output.HardLimits.Width, output.Scale);

    public static SignalSpan OfInput(Signal input) =>
        new(input.HardLimits.Width is > 0 and < double.PositiveInfinity ? input.HardLimits.Width : input.Range.Width, input.Scale);

    /// <summary>Takes note of a finite value of the signal.</summary>
    public void Include(double value)
    {
        if (!_isKnown)
        {
            _width = Math.Max(_width, SpanPerSize * Math.Abs(value));
        }
    }

    public void CopyState(StateCopier copier) => copier.Copy(ref _width);
}
