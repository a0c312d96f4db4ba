using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Screens;

/// <summary>
/// Stands in for a missing range. It rejects a value far outside all that the file, the model and the readings so far
/// have shown, for as long as it stands still as an error code does. A value that moves like a live one is believed.
/// </summary>
internal sealed class FarValueTest
{
    /// <summary>
    /// How far outside is far, in widths of the known span. A disturbance may briefly outweigh the inputs many times,
    /// and before the first good reading nothing shows that the operating point is near the truth.
    /// </summary>
    private const double FarOutput = 1, FarDisturbance = 10, FarAtStart = 20;

    /// <summary>A far value is live once it has changed this often, each time by little beside its distance.</summary>
    private const int LiveChanges = 2;

    private readonly Interval _known;
    private readonly double _far;
    private FarEvidence _evidence;

    /// <param name="process">The process.</param>
    /// <param name="sensor">An index into the outputs followed by the disturbances.</param>
    /// <param name="evidence">What it goes on from.</param>
    public FarValueTest(ProcessSetup process, int sensor, FarEvidence evidence)
    {
        _known = KnownSpan(process, sensor);
        _far = sensor < process.Outputs.Count ? FarOutput : FarDisturbance;
        _evidence = evidence;
    }

    public FarEvidence Evidence => _evidence;

    /// <summary>Giving the signal a range is how an engineer overrules the verdict.</summary>
    public bool IsFar => _evidence.Rejected is not null && double.IsFinite(_known.Width);

    /// <summary>Takes a new, finite reading.</summary>
    public void Add(double value)
    {
        if (!double.IsFinite(_known.Width))
        {
            return;
        }

        var span = new Interval(Math.Min(_known.Low, _evidence.Lowest), Math.Max(_known.High, _evidence.Highest));
        var distance = Math.Abs(value - span.Clamp(value));
        var hasStarted = _evidence.Lowest <= _evidence.Highest;
        if (distance > (hasStarted ? _far : FarAtStart) * span.Width)
        {
            CountChange(value, distance);
            if (_evidence.Changes < LiveChanges)
            {
                _evidence.Rejected = value;
                return;
            }
        }

        _evidence.Lowest = Math.Min(_evidence.Lowest, value);
        _evidence.Highest = Math.Max(_evidence.Highest, value);
        _evidence.Rejected = null;
    }

    /// <summary>
    /// The operating point and the reach around it, with any trip and limits. Unbounded when the test is off.
    /// </summary>
    private static Interval KnownSpan(ProcessSetup process, int sensor)
    {
        var disturbance = sensor - process.Outputs.Count;
        var signal = disturbance < 0 ? process.Outputs[sensor] : process.Disturbances[disturbance];
        if (!signal.Measured || double.IsFinite(signal.Range.Width))
        {
            return Interval.All;
        }

        var middle = disturbance < 0 ? process.Point.Outputs[sensor] : process.Point.Disturbances[disturbance];
        var reach = disturbance < 0 ? ReachOfInputs(process, sensor) : EqualToInputs(process, disturbance);
        if (!double.IsNormal(reach))
        {
            return Interval.All;
        }

        reach = Math.Max(reach, Math.Max(signal.StatedScale ?? 0, signal.Resolution ?? 0));
        var ends = new[] { signal.Range, signal.Trip ?? Interval.All, signal.Limits ?? Interval.All }
            .SelectMany(bounds => new[] { bounds.Low, bounds.High })
            .Where(double.IsFinite)
            .Concat([middle - reach, middle + reach])
            .ToList();
        return new Interval(ends.Min(), ends.Max());
    }

    /// <summary>How far the inputs can take an output from its operating point.</summary>
    private static double ReachOfInputs(ProcessSetup process, int output)
    {
        var sizes = StepSizes.Of(process.Linear);
        double Travel(Signal input, int i) =>
            Math.Max(input.HardLimits.High - process.Point.Inputs[i], process.Point.Inputs[i] - input.HardLimits.Low);

        return process.Inputs.Select((input, i) => Travel(input, i) * sizes.Settled(output, i)).Sum();
    }

    /// <summary>The change of a disturbance that moves some output as far as the inputs can.</summary>
    private static double EqualToInputs(ProcessSetup process, int disturbance)
    {
        var sizes = StepSizes.Of(process.Linear);
        return Enumerable.Range(0, process.Outputs.Count)
            .Select(output => ReachOfInputs(process, output) / sizes.Settled(output, process.Inputs.Count + disturbance))
            .Where(double.IsNormal)
            .DefaultIfEmpty()
            .Max();
    }

    private void CountChange(double value, double distance)
    {
        if (_evidence.Rejected is not { } last || Math.Abs(value - last) > distance / 2)
        {
            _evidence.Changes = 0;
        }
        else if (value != last)
        {
            _evidence.Changes++;
        }
    }
}

/// <summary>What the test for far values knows of one sensor.</summary>
internal record struct FarEvidence()
{
    /// <summary>The lowest value that was believed.</summary>
    public double Lowest { get; set; } = double.PositiveInfinity;

    /// <summary>The highest value that was believed.</summary>
    public double Highest { get; set; } = double.NegativeInfinity;

    /// <summary>The last reading if it was rejected, or else null.</summary>
    public double? Rejected { get; set; }

    /// <summary>How often the rejected value has changed.</summary>
    public int Changes { get; set; }
}
