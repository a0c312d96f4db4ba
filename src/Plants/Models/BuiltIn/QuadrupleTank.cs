using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models.BuiltIn;

/// <summary>
/// The quadruple tank of Johansson (2000), in centimetres and seconds. Pump 1 sends the share γ1 of its flow to tank 1 and the rest
/// to tank 4; pump 2 sends γ2 to tank 2 and the rest to tank 3. Tank 3 drains into 1 and tank 4 into 2, each by q = a·√(2·g·h).
/// </summary>
internal sealed class QuadrupleTank : BuiltInRig
{
    private const int Tanks = 4;
    private const double Gravity = 981;

    private static readonly Phase Minimum = new([12.4, 12.7, 1.8, 1.4], 3, Known(3.33, 3.35, 0.70, 0.60));
    private static readonly Phase NonMinimum = new([12.6, 13.0, 4.8, 4.9], 3.15, Known(3.14, 3.29, 0.43, 0.34));

    public static readonly KeyBlock Keys = new();

    private static readonly Key<Phase> PhaseKey =
        Keys.Choice("phase", "Which quadruple tank.", ("minimum", Minimum), ("non-minimum", NonMinimum));

    private readonly Phase _phase;
    private readonly double[] _areas;
    private readonly double[] _outlets;
    private readonly double[] _leaks;

    /// <summary>Tanks × pumps: the rise in level per volt and second.</summary>
    private readonly double[] _feeds;

    private QuadrupleTank(Phase phase, IReadOnlyDictionary<string, double>? parameters)
        : base(phase.Parameters, parameters)
    {
        double[] PerTank(string name, double factor) => [.. Enumerable.Range(1, Tanks).Select(tank => factor * Parameters[name + tank])];

        _phase = phase;
        (_areas, _outlets, _leaks) = (PerTank("area", 1), PerTank("outlet", Math.Sqrt(2 * Gravity)), PerTank("leak", 1));
        var (k1, k2) = (Parameters["k1"] * Parameters["pump-gain"], Parameters["k2"] * Parameters["pump-gain"]);
        var (gamma1, gamma2) = (Parameters["gamma1"], Parameters["gamma2"]);
        _feeds = [gamma1 * k1 / _areas[0], 0, 0, gamma2 * k2 / _areas[1], 0, (1 - gamma2) * k2 / _areas[2], (1 - gamma1) * k1 / _areas[3], 0];
    }

    public override IReadOnlyList<Signal> Inputs { get; } =
        [new("pump1") { Unit = "V", Range = new(0, 5) }, new("pump2") { Unit = "V", Range = new(0, 5) }];

    /// <summary>The tanks have no stated height. The range covers the levels that both pumps reach at full voltage.</summary>
    public override IReadOnlyList<Signal> States { get; } =
        [.. Enumerable.Range(1, Tanks).Select(tank => new Signal("h" + tank) { Unit = "cm", Range = new(0, 40) })];

    public override IReadOnlyList<Signal> Outputs => [States[0], States[1]];

    protected internal override IReadOnlyDictionary<string, double> TypicalPoint => new Dictionary<string, double>
    {
        ["h1"] = _phase.Levels[0],
        ["h2"] = _phase.Levels[1],
        ["pump1"] = _phase.Voltage,
        ["pump2"] = _phase.Voltage,
        ["h3"] = _phase.Levels[2],
        ["h4"] = _phase.Levels[3],
    };

    public static QuadrupleTank Read(Setting model) => new(model.IsMap ? model.Get(PhaseKey, Minimum) : Minimum, null);

    /// <summary>The published point, which is near an equilibrium but not on one, belongs to the published constants only.</summary>
    internal override OperatingPoint FindOperatingPoint(IReadOnlyDictionary<string, double> named, ModelDefaults defaults)
    {
        var (asked, published) = (named.Count > 0 ? named : defaults.Point, TypicalPoint);
        var asksForPublished = asked.Count == 0
            || (asked.Count == published.Count && published.All(pair => asked.TryGetValue(pair.Key, out var value) && value == pair.Value));
        return asksForPublished && _phase.Parameters.All(parameter => Parameters[parameter.Name] == parameter.Default)
            ? new OperatingPoint([.. _phase.Levels], [_phase.Voltage, _phase.Voltage], [], [.. _phase.Levels[..2]])
            : base.FindOperatingPoint(named, defaults);
    }

    internal override void Confine(Span<double> state)
    {
        foreach (ref var level in state)
        {
            level = Math.Max(level, 0);
        }
    }

    protected internal override void Rates(ReadOnlySpan<double> x, ReadOnlySpan<double> v, Span<double> rates)
    {
        Span<double> flows = stackalloc double[Tanks];
        for (var i = Tanks - 1; i >= 0; i--)
        {
            flows[i] = _outlets[i] * Orifice.Outlet(x[i]).Root;
            var fromAbove = i < 2 ? flows[i + 2] : 0;
            rates[i] = (fromAbove - (1 + _leaks[i]) * flows[i]) / _areas[i] + _feeds[2 * i] * v[0] + _feeds[2 * i + 1] * v[1];
        }
    }

    protected internal override void Rates(ReadOnlySpan<double> x, ReadOnlySpan<double> v, Span<double> rates, Span<double> a, Span<double> b)
    {
        Rates(x, v, rates);
        _feeds.CopyTo(b);
        a.Clear();
        for (var i = 0; i < Tanks; i++)
        {
            var slope = _outlets[i] * Orifice.Outlet(x[i]).Slope;
            a[i * Tanks + i] = -(1 + _leaks[i]) * slope / _areas[i];
            if (i >= 2)
            {
                a[(i - 2) * Tanks + i] = slope / _areas[i - 2];
            }
        }
    }

    protected override BuiltInRig Create(IReadOnlyDictionary<string, double> parameters) => new QuadrupleTank(_phase, parameters);

    private static Parameter[] Known(double k1, double k2, double gamma1, double gamma2) =>
    [
        Parameter.Positive("area1", 28), Parameter.Positive("area2", 32), Parameter.Positive("area3", 28), Parameter.Positive("area4", 32),
        Parameter.NotNegative("outlet1", 0.071), Parameter.NotNegative("outlet2", 0.057),
        Parameter.NotNegative("outlet3", 0.071), Parameter.NotNegative("outlet4", 0.057),
        Parameter.NotNegative("k1", k1), Parameter.NotNegative("k2", k2), new("gamma1", gamma1, new(0, 1)), new("gamma2", gamma2, new(0, 1)),
        .. Enumerable.Range(1, Tanks).Select(tank => Parameter.NotNegative("leak" + tank, 0)), Parameter.NotNegative("pump-gain", 1),
    ];

    private sealed record Phase(double[] Levels, double Voltage, Parameter[] Parameters);
}
