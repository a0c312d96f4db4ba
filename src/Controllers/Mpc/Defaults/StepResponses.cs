using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Defaults;

/// <summary>What the step responses of a linear model say about how fast it can safely be controlled. Times are in samples.</summary>
internal sealed class StepResponses
{
    /// <summary>The slowest pace that is chosen, so that a very short period does not ask for an endless horizon.</summary>
    private const double SlowestPace = 800;

    /// <summary>The fastest pace of a stable path. Anything faster is dead-beat control, which tolerates no error in the dead time.</summary>
    private const double FastestPace = 3;

    /// <summary>A pace of this share of the dead time tolerates errors of 30 % in gain and dead time together.</summary>
    private const double DeadTimeShare = 0.75;

    /// <summary>The pace of an integrator that gives no other hint.</summary>
    private const double IntegratorPace = 10;

    /// <summary>A response that has not settled this long after its dead time is judged by its slope.</summary>
    private const int LongestResponse = 20_000;

    /// <summary>This part of a response's size is rounding.</summary>
    private const double Negligible = 1e-9;

    private readonly Path[,] _paths;
    private readonly double _caution;

    public StepResponses(ProcessSetup process, LinearModel model, double caution)
    {
        _caution = caution;
        var (inputs, outputs) = (process.Inputs.Count, process.Outputs.Count);
        var poles = Structure.Poles(model, Structure.StatesBetween(model, source => source < inputs, _ => true));
        var growth = poles.Select(pole => Math.Log(pole.Magnitude)).DefaultIfEmpty().Max();
        Runaway = growth * LongestResponse > 4 ? 1 / growth : double.PositiveInfinity;
        _paths = new Path[outputs, inputs];
        for (var j = 0; j < inputs; j++)
        {
            var responses = Simulate(model, j, process.Inputs[j].Scale);
            for (var i = 0; i < outputs; i++)
            {
                _paths[i, j] = Describe([.. responses[i].Select(y => y / process.Outputs[i].Scale)], process.Inputs[j], process.Outputs[i]);
            }
        }

        var rows = Enumerable.Range(0, outputs)
            .Select(i => Enumerable.Range(0, inputs).Select(j => _paths[i, j]).Where(path => path.Acts).ToArray())
            .ToArray();
        DeadTimes = [.. rows.Select(row => row.Select(path => path.DeadTime).DefaultIfEmpty(MpcOptions.MostHorizon).Min())];
        LongestDeadTime = rows.SelectMany(row => row).Select(path => path.DeadTime).DefaultIfEmpty().Max();
        var strongest = rows.Select(row => row.MaxBy(path => path.SizeAfter(row.Max(other => other.Pace)))).ToArray();
        Paces = [.. strongest.Select(path => path?.Pace ?? FastestPace)];
        OffsetTimes = [.. strongest.Select(path => path?.Pace / 3 + path?.Lateness ?? FastestPace)];
    }

    /// <summary>The time in which an unstable model grows by a factor e, or infinity.</summary>
    public double Runaway { get; }

    /// <summary>For each output, how many of the coming samples no input can affect.</summary>
    public int[] DeadTimes { get; }

    public int LongestDeadTime { get; }

    /// <summary>For each output, a closed-loop time constant that is safe for its strongest path.</summary>
    public double[] Paces { get; }

    /// <summary>For each output, a time constant for estimating a load: quick beside the pace, but never within the apparent dead time.</summary>
    public double[] OffsetTimes { get; }

    /// <summary>Whether any input affects an output.</summary>
    public bool Reaches(int output) => DeadTimes[output] < MpcOptions.MostHorizon;

    /// <summary>The furthest that an output moves within some time after its dead time, in scales per scale of the input.</summary>
    public double Size(int output, int input, double time) => _paths[output, input].SizeAfter(time);

    private static int First(int count, Func<int, bool> test) => Enumerable.Range(0, count).FirstOrDefault(test, count - 1);

    /// <summary>Each output at samples 1, 2, … after a step, until all has settled or plainly never will.</summary>
    private List<double>[] Simulate(LinearModel model, int input, double size)
    {
        var (n, lag) = (model.StateCount, model.LongestLag);
        var taps = model.Taps;
        var responses = Enumerable.Range(0, model.OutputCount).Select(_ => new List<double>()).ToArray();
        var (x, next, w, fastest) = (new double[n], new double[n], new double[taps.Length], new double[n]);
        var settled = 0;
        for (var t = 0; t < lag + Math.Min(LongestResponse, 10 * Runaway + 10) && settled < Math.Max(t / 2, 2); t++)
        {
            for (var j = 0; j < taps.Length; j++)
            {
                w[j] = taps[j].Source == input && t >= taps[j].Lag ? size : 0;
            }

            var still = t > lag;
            for (var i = 0; i < n; i++)
            {
                next[i] = Dense.Dot(model.A.Slice(i * n, n), x) + Dense.Dot(model.B.Slice(i * w.Length, w.Length), w);
                fastest[i] = Math.Max(fastest[i], Math.Abs(next[i] - x[i]));
                still &= Math.Abs(next[i] - x[i]) <= 0.02 * fastest[i];
            }

            settled = still ? settled + 1 : 0;
            (x, next) = (next, x);
            for (var i = 0; i < responses.Length; i++)
            {
                responses[i].Add(Dense.Dot(model.C.Slice(i * n, n), x));
            }
        }

        return responses;
    }

    private Path Describe(double[] y, Signal input, Signal output)
    {
        var peak = y.Max(Math.Abs);
        var deadTime = First(y.Length, t => Math.Abs(y[t]) > Negligible * Math.Min(peak, 1));
        var bounded = peak <= 1.1 * y.Take((y.Length + deadTime) / 2 + 1).Max(Math.Abs);
        var (pace, lateness) = double.IsFinite(Runaway) ? (Math.Max(Runaway / 3, 1.5), 0.2 * Runaway + deadTime)
            : bounded ? PaceOfLag(y, peak, deadTime)
            : PaceOfIntegrator(y, deadTime, 0.2 * output.Range.Width / output.Scale / (input.HardLimits.Width / input.Scale));
        pace *= double.IsFinite(Runaway) ? 1 : _caution;
        return new Path(peak > 0 ? y : [], deadTime, Math.Min(pace, Math.Max(SlowestPace, DeadTimeShare * deadTime)), _caution * (lateness + 1));
    }

    /// <summary>
    /// The time to rise by a tenth, so that the inputs move at most about five times as far as the steady state needs. It is
    /// no less than a share of the apparent dead time, which includes small lags and an inverse response.
    /// </summary>
    private static (double Pace, double Lateness) PaceOfLag(double[] y, double peak, int deadTime)
    {
        var final = Math.Abs(y[^1]) > 0.1 * peak ? y[^1] : y.MaxBy(Math.Abs);
        var (apparent, risen) = (First(y.Length, t => y[t] / final >= 0.03), First(y.Length, t => y[t] / final >= 0.1));
        return (Math.Max(FastestPace, Math.Max(risen + 1 - deadTime, DeadTimeShare * apparent)), apparent);
    }

    /// <summary>
    /// The apparent dead time of the final ramp, or the time in which the input's whole span gives <paramref name="fifth"/> of the range.
    /// </summary>
    private static (double Pace, double Lateness) PaceOfIntegrator(double[] y, int deadTime, double fifth)
    {
        double Slope(int t) => y[t] - (t > 0 ? y[t - 1] : 0);
        var (late, middle) = (Slope(y.Length - 1), Slope(y.Length / 2));
        if (Math.Abs(late) < 0.9 * Math.Abs(middle))
        {
            return (SlowestPace, deadTime);
        }

        var apparent = Math.Abs(middle) > 0.75 * Math.Abs(late) ? 1.2 * (y.Length - y[^1] / late) : 2 * deadTime;
        var travel = double.IsFinite(fifth) ? First(y.Length, t => Math.Abs(y[t]) >= fifth) - deadTime : 0;
        return (Math.Max(IntegratorPace, Math.Max(apparent, travel)), Math.Max(apparent, deadTime));
    }

    /// <summary>One input's effect on one output. Its lateness is the apparent dead time, with the sample for which an input holds.</summary>
    private sealed record Path(double[] Response, int DeadTime, double Pace, double Lateness)
    {
        public bool Acts => Response.Length > 0;

        public double SizeAfter(double time) => Response.Take(DeadTime + (int)Math.Ceiling(time)).Select(Math.Abs).DefaultIfEmpty().Max();
    }
}
