using ControlMesh.Controllers.Estimation;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Models.BuiltIn;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The coupled tanks under feedback linearisation (Poulsen, Kouvaritakis and Cannon, 2001). With x1 = h2 and
/// x2 = a2·√(h1 − h2) − a1·√h2, the flow ψ(u, h) gives x1' = x2 and x2' = β·u. An LQ law on e = (x1 − w, x2, z), where z sums
/// the error, runs every few samples, and ψ on every one. The features are (x1, x2, u).
/// </summary>
internal sealed class LinearisedTanks : LimitedLaw
{
    /// <summary>The study's scaling of u, which its weights presume.</summary>
    private const double Beta = 5e-5;

    private const double UsualEffort = 0.01;
    private const double UsualLawSeconds = 5;

    /// <summary>The law stands aside below this level of tank 2, in cm, and returns at twice it. ψ divides by √h2.</summary>
    private const double LeastLevel = 1;

    /// <summary>
    /// The same for h1 − h2, as a share of its value at rest; u has no effect when it is zero. With the pump off the share
    /// settles at a quarter, which must stay inside.
    /// </summary>
    private const double LeastHead = 0.05;

    private const int Level2 = 0;
    private const int Level1 = 1;

    private readonly ProcessSetup _process;
    private readonly double _a1;
    private readonly double _a2;
    private readonly double _area;
    private readonly int _samplesPerRun;
    private readonly int _preview;
    private readonly Interval _reachable;

    public LinearisedTanks(ProcessSetup process, CoupledTanks tanks, ConstrainedLqOptions options)
    {
        var track = new LqWeights(process, options).Track[Level2] * Math.Pow(process.Outputs[Level2].Scale, 2);
        OptionChecks.Named("effort", options.Effort, process.Inputs, least: 0, strictly: true);
        OptionChecks.Require(track > 0, "track", "h2 has no weight.", "Give 'track' above 0.");
        var samples = options.LawPeriod / process.Period ?? Math.Max(1, Math.Round(UsualLawSeconds / process.Period.TotalSeconds));
        OptionChecks.Require(
            samples is >= 1 and <= 1e6 && Math.Abs(samples - Math.Round(samples)) < 1e-9,
            "law-period",
            $"The law's period is {samples:G4} samples.",
            "Give a whole multiple of the loop's period.");
        (_process, _a1, _a2, _area) = (process, tanks.Outlet, tanks.Link, tanks.Area);
        (_samplesPerRun, _preview) = ((int)Math.Round(samples), options.Preview);

        var (pump, h2, h1) = (process.Inputs[0].HardLimits, process.Outputs[Level2].HardLimits, process.Outputs[Level1].HardLimits);
        var depth = double.IsFinite(h1.Width) ? h1.Width : process.Outputs[Level1].Scale;
        Rows =
        [
            new(pump, double.IsFinite(pump.Width) ? pump.Width : process.Inputs[0].Scale, true),
            new(h2, depth, false, Level2),
            new(h1, depth, false, Level1),
            new(new Interval(0, double.PositiveInfinity), Math.Sqrt(depth), false),
        ];
        var highest = Math.Min(Math.Min(h2.High, h1.High / (1 + RestingHead)), Math.Pow(pump.High / (_area * _a1), 2));
        _reachable = new Interval(Math.Min(Math.Max(h2.Low, h1.Low / (1 + RestingHead)), highest), highest);

        var build = Matrix<double>.Build;
        var t = _samplesPerRun * process.Period.TotalSeconds;
        var a = build.DenseOfArray(new[,] { { 1, t, 0 }, { 0, 1, 0 }, { -1, 0, 1 } });
        var b = Beta * build.DenseOfArray(new[,] { { t * t / 2 }, { t }, { 0 } });
        var (states, one) = (build.DenseIdentity(3), build.DenseIdentity(1));
        var gain = LqWeights.Solve(a, b, track * states, options.Effort.GetValueOrDefault(process.Inputs[0].Name, UsualEffort) * one).Gain;

        // A perturbation shifts the set point by v/L₁ in the integrator too. The plan weights e and u alike.
        var shift = build.DenseOfArray(new[,] { { 0 }, { 0 }, { 1 / gain[0, 0] } });
        (a, b) = (a + shift * gain, b + shift);
        var features = build.DenseOfArray(new double[,] { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, { 0, 0, 0, 1 } });
        var horizon =
            options.Horizon ?? (int)Math.Clamp(Math.Round(LinearLaw.UsualHorizon * UsualLawSeconds / t), LinearLaw.UsualHorizon, 200);
        ConstrainedLqDesign.CheckSize(horizon, 1, Rows.Length);
        Loop = new PerturbedLoop(a, b, gain, LqWeights.Solve(a, b, states, one).Gain, features, one, horizon);
    }

    public override PerturbedLoop Loop { get; }

    public override LimitRow[] Rows { get; }

    public override SampledModel Model => _process.Sampled;

    public override bool IsLinear => false;

    /// <summary>The samples since the law last ran.</summary>
    public override int OwnSize => 1;

    /// <summary>(h1 − h2)/h2 at rest.</summary>
    private double RestingHead => _a1 * _a1 / (_a2 * _a2);

    /// <summary>ψ = (α1·u + α2)·r + α3·(r²/h2 − 1)·√h2, where r = √(h1 − h2).</summary>
    public double Flow(double u, double root, double h2)
    {
        // Keeps ψ finite at an empty tank, where the law stands aside in any case.
        const double Dry = 1e-6;
        h2 = Math.Max(h2, Dry);
        return _area * ((2 * Beta * u / _a2 + 2 * _a2 - _a1 * _a1 / _a2) * root + _a1 * (root * root - h2) / Math.Sqrt(h2));
    }

    public override LawStep Track(ControlRequest request, LawState state, bool running, bool knowsMove)
    {
        var e = state.Error;
        var inCharge = running && request.ServedLast;
        if (inCharge && !knowsMove && state.Own[0] == 0)
        {
            var (x1, root) = (state.Target[0] + e[0], Root(state.Target[0] + e[0], e[1]));
            var (atZero, slope) = (Flow(0, root, x1), Flow(1, root, x1) - Flow(0, root, x1));
            state.Move[0] = slope > 0 ? (request.PastInputs[0, 0] - atZero) / slope : 0;
        }

        if (inCharge && ++state.Own[0] < _samplesPerRun)
        {
            return LawStep.Hold;
        }

        // z⁺ = z + w + v/L₁ − y. It rests at zero, which is where a takeover starts it.
        var z = inCharge ? e[2] - e[0] + (state.Move[0] + Dense.DotInOrder(Loop.Gain, e)) / Loop.Gain[0] : 0;
        var setpoint = _reachable.Clamp(request.Setpoints[_preview, Level2]);
        var step = inCharge && setpoint == state.Target[0] ? LawStep.Continue : LawStep.Restart;
        var (h2, headRoot) = Levels(request.Estimate);
        (e[0], e[1], e[2]) = (h2 - setpoint, _a2 * headRoot - _a1 * Math.Sqrt(h2), z);
        (state.Target[0], state.Own[0]) = (setpoint, 0);
        return step;
    }

    /// <summary>The flow, the two levels and r, whose sign the square in h1 hides.</summary>
    public override void Limited(ReadOnlySpan<double> features, Span<double> values)
    {
        var (x1, root) = (features[0], Root(features[0], features[1]));
        (values[0], values[1], values[2], values[3]) = (Flow(features[2], Math.Abs(root), x1), x1, x1 + root * root, root);
    }

    public override void Apply(ControlRequest request, LawState state, Span<double> inputs)
    {
        var (h2, root) = Levels(request.Estimate);
        inputs[0] = Flow(state.Move[0], root, h2);
    }

    public override string? OutsideDomain(Estimate estimate, bool returning)
    {
        var (h2, root) = Levels(estimate);
        var margin = returning ? 2 : 1;
        return h2 < margin * LeastLevel ? "tank 2 is nearly empty, where feedback linearisation does not hold"
            : root * root < margin * LeastHead * RestingHead * h2 ? "tank 1 is not above tank 2, so feedback linearisation does not hold"
            : null;
    }

    private static (double H2, double Root) Levels(Estimate estimate)
    {
        var levels = estimate.Outputs.Span;
        return (Math.Max(levels[Level2], 0), Math.Sqrt(Math.Max(levels[Level1] - levels[Level2], 0)));
    }

    private double Root(double x1, double x2) => (x2 + _a1 * Math.Sqrt(Math.Max(x1, 0))) / _a2;
}
