using System.Text.Json.Nodes;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Autotuning;

/// <summary>
/// An MPC's weights at a fixed horizon. x holds each move weight over the least allowed, each tracking weight but the first over
/// the first, since only ratios matter, and for ARIMAX MPC each output's 1 − α. Linear MPC has its Kalman filter's
/// process variance in place of α: with a quick filter, only sluggish weights would be robust.
/// </summary>
internal sealed class MpcFamily : RungFamily
{
    private const double MoveDecades = 10, TrackDecades = 5;

    /// <summary>The process variance is searched as a multiple of the square of this share of each output's scale.</summary>
    private const double UsualDrift = 0.002;

    /// <summary>An integral action that does less than this share of its work within the window counts as none, which is α = 1.</summary>
    private const double IdleIntegral = 0.01;

    /// <summary>The recursion's cost grows with the square of the dead times' spread. Past this many past inputs, the design is quicker.</summary>
    private const int MaxPastInputs = 200;

    private readonly MpcDesign _design;
    private readonly int _horizon;
    private readonly int[] _tracked;
    private readonly double[] _alpha;
    private readonly double _leastRate;
    private readonly double[] _filter;

    public MpcFamily(
        JsonObject source, MpcDesign design, int horizon, TuningCriteria criteria, Func<JsonObject, SignalFlow?> lawOf, bool tunesFilter = false)
        : base(source, criteria.Plant, lawOf)
    {
        (_design, _horizon, _leastRate) = (design, horizon, IdleIntegral / criteria.Window);
        _tracked = [.. Enumerable.Range(0, Process.Outputs.Count).Where(i => Own.Track[i] > 0)];
        _alpha = [.. (design as ArimaxMpcDesign)?.Model.Alpha ?? []];
        _filter = tunesFilter ? [0] : [];
        Bounds =
        [
            .. Process.Inputs.Select(_ => new Interval(0, MoveDecades)),
            .. _tracked.Skip(1).Select(_ => new Interval(-TrackDecades, TrackDecades)),
            .. _alpha.Select(_ => new Interval(Math.Log10(_leastRate), 0)),
            .. _filter.Select(_ => Drifts),
        ];
        var lags = Process.Linear.Taps.ToArray().Where(tap => tap.Source < Inputs).Select(tap => tap.Lag).ToArray();
        IsQuick = _alpha.Length > 0 && source["moves"] is null && horizon * Inputs <= Formulation.MaxLevels
            && Own.Effort.All(weight => weight == 0) && (lags.Max() - lags.Min()) * Inputs <= MaxPastInputs;
    }

    private static Interval Drifts => new(-5, 2);

    public override IReadOnlyList<Interval> Bounds { get; }

    public override bool IsQuick { get; }

    public override IEnumerable<double[]> Starts
    {
        get
        {
            var least = LeastMoves(Own.Track);
            double[] moves = [0.5, 2, 3.5, 5, 7];
            double[] rates = _alpha.Length > 0 ? [0, -0.7, -1.5, -2.5] : _filter.Length > 0 ? [0, -2, -2.6, -3.5] : [0];
            return
            [
                [
                    .. Own.Move.Select((move, j) => Math.Log10(move / least[j])),
                    .. _tracked.Skip(1).Select(i => Math.Log10(Own.Track[i] / Own.Track[_tracked[0]])), .. _alpha.Select(Parameter),
                    .. _filter,
                ],
                .. from move in moves
                   from rate in rates
                   select (double[])
                   [
                       .. Enumerable.Repeat(move, Inputs), .. new double[_tracked.Length - 1],
                       .. Enumerable.Repeat(rate, _alpha.Length + _filter.Length),
                   ],
            ];
        }
    }

    private ProcessSetup Process => _design.Process;

    private Weights Own => _design.Form.Weights;

    private int Inputs => Process.Inputs.Count;

    /// <summary>
    /// The horizon to tune at: the rung's own. ARIMAX MPC without one looks as far as the study does, past the plant's settling,
    /// while its plan stays small enough to solve on every sample.
    /// </summary>
    public static int HorizonFor(JsonObject source, MpcDesign design, int settling)
    {
        const int UsualLevels = 400;
        return source["horizon"] is null && design is ArimaxMpcDesign
            ? Math.Max(design.Horizon, Math.Min(2 * settling, UsualLevels / design.Process.Inputs.Count))
            : design.Horizon;
    }

    public override SignalFlow? Law(double[] x) => IsQuick ? ArimaxLaw.Of(Process, Alphas(x), WeightsAt(x), _horizon) : base.Law(x);

    public override IReadOnlyList<SweepAxis> Axes(double[] x, int points)
    {
        const double Decades = 6;
        var first = Math.Max(0, x[0] - Decades / 2);
        var move = Logarithmic("move", 0, Spaced(first, first + Decades, points), LeastMoves(WeightsAt(x).Track)[0], x);
        var alphas = Spaced(0, 1, points);
        return _alpha.Length > 0 ? [move, new("alpha", alphas, false, 1, [.. alphas.Select(Parameter)], Alphas(x)[0])]
            : _filter.Length > 0
                ? [move, Logarithmic("process-variance", 1, Spaced(Drifts.Low, Drifts.High, points), Drift(Process.Outputs[0]), x)]
            : [move];
    }

    protected override void Write(JsonObject rung, double[] x, Func<double, double> round)
    {
        static JsonNode ByName(IReadOnlyList<Signal> signals, IEnumerable<double> values) => signals.Count == 1
            ? JsonValue.Create(values.First())
            : new JsonObject(signals.Zip(values, (signal, value) => KeyValuePair.Create(signal.Name, (JsonNode?)value)));

        var weights = WeightsAt(x);
        rung["horizon"] = _horizon;
        if (_alpha.Length > 0)
        {
            // It is the distance from 1 that needs the digits.
            rung["alpha"] = ByName(Process.Outputs, Alphas(x).Select(alpha => Math.Round(1 - round(1 - alpha), 14)));
        }

        rung["track"] = ByName(Process.Outputs, weights.Track.Select(round));
        rung["move"] = ByName(Process.Inputs, weights.Move.Select(round));
        if (_filter.Length > 0)
        {
            var variances =
                Process.Outputs.Select(output => KeyValuePair.Create(output.Name, (JsonNode?)round(Drift(output) * double.Exp10(x[^1]))));
            rung["estimator"] = new JsonObject { ["type"] = "kalman", ["process-variance"] = new JsonObject(variances) };
        }
    }

    private static double Drift(Signal output) => Math.Pow(UsualDrift * output.Scale, 2);

    private double Parameter(double alpha) => Math.Log10(double.Lerp(1, _leastRate, alpha));

    private double[] Alphas(double[] x) =>
        [.. x[^_alpha.Length..].Select(value => Math.Clamp(Math.Round((1 - double.Exp10(value)) / (1 - _leastRate), 14), 0, 1))];

    private Weights WeightsAt(double[] x)
    {
        var track = new double[Process.Outputs.Count];
        foreach (var (place, i) in _tracked.Index())
        {
            track[i] = Own.Track[_tracked[0]] * (place == 0 ? 1 : double.Exp10(x[Inputs + place - 1]));
        }

        return Own with { Track = track, Move = [.. LeastMoves(track).Select((least, j) => least * double.Exp10(x[j]))] };
    }

    /// <summary>A loop has a time constant of about T samples when move = track·(s·T)², where s is the step response after T.</summary>
    private double[] LeastMoves(double[] track) => [.. Enumerable.Range(0, Inputs)
        .Select(j => _tracked.Sum(i => Quickest(i, j) is var (samples, response) ? track[i] * Math.Pow(response * samples, 2) : 0))
        .Select(least => least > 0 ? least : 1)];
}
