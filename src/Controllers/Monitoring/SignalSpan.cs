using ControlMesh.Plants;

namespace ControlMesh.Controllers.Monitoring;

/// <summary>
/// A signal's span from <see cref="SignalSizes"/>. Where that is only a guess, it widens with the values that are seen.
/// </summary>
/// <param name="width">The span, or the least that it can be.</param>
/// <param name="origin">For a guess, the value from which the signal's size is measured. Null for any other span.</param>
internal struct SignalSpan(double width, double? origin)
{
    /// <summary>A guess is at least this many times the signal's largest size so far.</summary>
    private const double SpanPerSize = 3;

    private double _largest;

    public readonly double Width => origin is null ? width : Math.Max(width, SpanPerSize * _largest);

    /// <summary>
    /// A scale comes last, because it is also the unit of a rung's weights. A scale of 1 on a furnace would make every
    /// ordinary error look large.
    /// </summary>
    public static SignalSpan OfOutput(ProcessSetup process, int output)
    {
        if (process.KnownWidthOf(output) is { } known)
        {
            return new(known, origin: null);
        }

        var hasScale = process.Outputs[output].StatedScale is not null;
        return new(process.SpanOf(output), origin: hasScale ? process.Point.Outputs[output] : 0);
    }

    /// <summary>An input whose limits are equal has no travel to divide by.</summary>
    public static SignalSpan OfInput(Signal input) =>
        new(input.Travel() > 0 ? input.Travel() : input.Scale, origin: input.HasTravel() ? null : 0);

    /// <summary>Takes note of a finite value of the signal.</summary>
    public void Include(double value)
    {
        if (origin is { } from)
        {
            _largest = Math.Max(_largest, Math.Abs(value - from));
        }
    }

    public void CopyState(StateCopier copier) => copier.Copy(ref _largest);
}
