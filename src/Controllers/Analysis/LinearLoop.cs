using System.Numerics;

namespace ControlMesh.Controllers.Analysis;

/// <summary>
/// A plant y = G·u under a law u = K·y + Kr·r. Its poles are counted by the argument principle, which needs no states for dead
/// time: det(I − G·K), times the characteristic functions of G and K, turns once backwards for each pole outside a contour.
/// </summary>
internal sealed class LinearLoop : IProbedLoop
{
    /// <summary>Two frequencies are near enough when the loop changes by less than this part between them.</summary>
    private const double SmallChange = 0.7;

    private const int MaxHalvings = 24;

    /// <summary>Rounding alone can make a loop look rough everywhere, so the extra frequencies are rationed.</summary>
    private const int MaxExtraPoints = 20_000;

    private const int RefinedPeaks = 6;

    private readonly int[] _readings;
    private readonly int[] _driven;
    private readonly double[] _scales;
    private List<Point>? _nominal;

    /// <param name="plant">The plant.</param>
    /// <param name="law">From the readings, followed by the set points, to the inputs.</param>
    public LinearLoop(LinearPlant plant, SignalFlow law)
    {
        var process = plant.Process;
        (Plant, Law) = (plant, law);
        _readings = [.. Enumerable.Range(0, process.Outputs.Count).Where(law.Reads)];
        _driven = [.. Enumerable.Range(0, process.Inputs.Count).Where(j => law.Outputs[j] >= 0)];
        _scales = [.. IsCutAtInputs ? _driven.Select(j => process.Inputs[j].Scale) : _readings.Select(i => process.Outputs[i].Scale)];
    }

    public LinearPlant Plant { get; }

    public SignalFlow Law { get; }

    public int LongestLag => Math.Max(Plant.Flow.LongestLag, Law.LongestLag);

    /// <summary>With more readings than inputs, some errors in the readings can never be rejected, so their sensitivity says nothing.</summary>
    private bool IsCutAtInputs => _readings.Length > _driven.Length;

    private List<Point> Nominal => _nominal ??= Trace(Contour.At, Insertion.None);

    public bool IsStable(Insertion inserted) => PolesOutside(inserted == Insertion.None ? Nominal : Trace(Contour.At, inserted)) == 0;

    public double Oscillation(Insertion inserted) =>
        2 * Math.PI / Trace(Contour.At, inserted).MaxBy(point => point.Sensitivity.Gain(_scales))!.Frequency;

    public IReadOnlyList<(double Frequency, double Gain)> Sensitivity()
    {
        var curve = Nominal.Select(point => (point.Frequency, Gain: point.Sensitivity.Gain(_scales))).ToArray();
        var nearHighest = 0.9 * curve.Max(point => point.Gain);
        var peaks = Enumerable.Range(1, curve.Length - 2)
            .Where(i => curve[i].Gain >= Math.Max(nearHighest, Math.Max(curve[i - 1].Gain, curve[i + 1].Gain)))
            .OrderByDescending(i => curve[i].Gain).Take(RefinedPeaks).ToList();
        peaks.ForEach(i => curve[i] = Climb(curve[i - 1], curve[i], curve[i + 1]));
        return curve;
    }

    /// <summary>The size of the slowest pole that is not marginal. Poles that die out within a twelfth of the dead time are not resolved.</summary>
    public double SpectralRadius()
    {
        const double Resolution = 1e-8, Largest = 1e9;
        int Outside(double radius) => PolesOutside(Trace(w => Complex.FromPolarCoordinates(radius, w), Insertion.None));

        var stable = IsStable(Insertion.None);
        var (low, high) = stable ? (Math.Exp(-12.0 / Math.Max(LongestLag, 3)), 1 - Contour.Marginal) : (1.0, Largest);
        var marginal = stable ? Outside(high) : 0;
        while (high - low > Resolution * high)
        {
            var middle = Math.Sqrt(low * high);
            (low, high) = Outside(middle) > marginal ? (middle, high) : (low, middle);
        }

        return high;
    }

    /// <summary>The outputs and the law's inputs, by signal and sample, from rest and without noise.</summary>
    /// <param name="samples">How many samples.</param>
    /// <param name="setpoints">The set points from sample 0.</param>
    /// <param name="loads">What is added to each of the plant's inputs and disturbances.</param>
    /// <param name="loadsFrom">The sample at which the loads start.</param>
    public (double[][] Outputs, double[][] Inputs) Simulate(
        int samples, ReadOnlySpan<double> setpoints, ReadOnlySpan<double> loads, int loadsFrom = 0)
    {
        var (plant, law) = (new FlowRun(Plant.Flow), new FlowRun(Law));
        var (y, u) = (Array.ConvertAll(Plant.Flow.Outputs, _ => new double[samples]),
            Array.ConvertAll(Law.Outputs, _ => new double[samples]));
        for (var k = 0; k < samples; k++, plant.Advance(), law.Advance())
        {
            plant.Compute();
            setpoints.CopyTo(law.Inputs[y.Length..]);
            for (var i = 0; i < y.Length; i++)
            {
                law.Inputs[i] = y[i][k] = plant.Output(i);
            }

            law.Compute();
            (k < loadsFrom ? [] : loads).CopyTo(plant.Inputs);
            for (var j = 0; j < u.Length; j++)
            {
                plant.Inputs[j] += u[j][k] = law.Output(j);
            }
        }

        return (y, u);
    }

    /// <summary>−1 when the loop is not finite somewhere on the contour.</summary>
    private static int PolesOutside(List<Point> trace)
    {
        var turned = 0.0;
        for (var i = 1; i < trace.Count; i++)
        {
            turned += (trace[i].Characteristic / trace[i - 1].Characteristic).Phase;
        }

        return double.IsFinite(turned) ? (int)Math.Round(-turned / Math.PI) : -1;
    }

    private List<Point> Trace(Func<double, Complex> contour, Insertion inserted)
    {
        var frequencies = Contour.Frequencies(LongestLag);
        var trace = new List<Point>(frequencies.Count + 32) { At(0, contour(0), inserted) };
        var spare = MaxExtraPoints;
        void Reach(Point next, int halvings)
        {
            if (halvings < MaxHalvings && IsFar(trace[^1], next, inserted) && spare-- > 0)
            {
                var middle = (trace[^1].Frequency + next.Frequency) / 2;
                Reach(At(middle, contour(middle), inserted), halvings + 1);
                Reach(next, halvings + 1);
            }
            else
            {
                trace.Add(next);
            }
        }

        frequencies.Skip(1).ToList().ForEach(w => Reach(At(w, contour(w), inserted), 0));
        return trace;
    }

    /// <summary>
    /// Whether a turn could hide between two points. Two equal loops can make a whole turn of the determinant together, which
    /// shows in the trace of S₁·S₂⁻¹. An inserted delay turns the loop fast, which matters only where the loop has gain.
    /// </summary>
    private static bool IsFar(Point from, Point to, Insertion inserted)
    {
        const double SomeGain = 0.3;
        var size = from.Difference.Rows;
        return (to.Characteristic / from.Characteristic - 1).Magnitude > SmallChange
            || (size > 1 && ((from.Sensitivity * to.Difference).Trace() - size).Magnitude > SmallChange)
            || ((to.Frequency - from.Frequency) * inserted.Delay > Contour.Turn && Math.Max(from.LoopGain, to.LoopGain) > SomeGain);
    }

    private Point At(double frequency, Complex z, Insertion inserted)
    {
        var (plant, law) = (Plant.Flow.At(z), Law.At(z));
        var (g, k) = (plant.Transfer.Part(_readings, _driven), law.Transfer.Part(_driven, _readings));
        var difference = (IsCutAtInputs ? k * g : g * k).FromIdentity(inserted.At(z));
        var sensitivity = difference.Inverse(out var determinant);
        var loopGain = inserted.Delay == 0 ? 0 : difference.FromIdentity(1).Gain(_scales);
        return new Point(frequency, difference, sensitivity, plant.Characteristic * law.Characteristic * determinant, loopGain);
    }

    /// <summary>A golden-section search for the peak between the outer two points.</summary>
    private (double Frequency, double Gain) Climb(
        (double Frequency, double Gain) left, (double Frequency, double Gain) best, (double Frequency, double Gain) right)
    {
        const double Golden = 0.381966;
        const int Steps = 14;
        var (low, high) = (left.Frequency, right.Frequency);
        for (var step = 0; step < Steps; step++)
        {
            var w = double.Lerp(best.Frequency, high - best.Frequency > best.Frequency - low ? high : low, Golden);
            var tried = (Frequency: w, Gain: At(w, Contour.At(w), Insertion.None).Sensitivity.Gain(_scales));
            (best, tried) = tried.Gain > best.Gain ? (tried, best) : (best, tried);
            (low, high) = tried.Frequency < best.Frequency ? (tried.Frequency, high) : (low, tried.Frequency);
        }

        return best;
    }

    private sealed record Point(
        double Frequency, ComplexMatrix Difference, ComplexMatrix Sensitivity, Complex Characteristic, double LoopGain);
}
