using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Plants.Models.Equilibria;

/// <summary>
/// Finds the equilibrium at which the named signals have their values. Where those leave a choice, the disturbances keep their
/// typical values first, then the other signals that have one, then the inputs, then the states.
/// </summary>
internal sealed class EquilibriumSearch
{
    /// <summary>Starts after the first are scattered. Their number falls with the model's size, so that a refusal is always quick.</summary>
    private const int MaxStarts = 100;
    private const int StartsTimesUnknowns = 1000;

    /// <summary>An input that is named as well as the outputs that fix it may be off by this share, as a printed figure is.</summary>
    private const double PrintedRounding = 2e-3;

    private readonly Balance _balance;
    private readonly Signal?[] _unknowns;
    private readonly Dictionary<string, int> _quantities = [];
    private readonly List<Condition> _typical;
    private readonly ModelDefaults _defaults;

    public EquilibriumSearch(Balance balance, ModelDefaults defaults, IReadOnlyDictionary<string, double> typical)
    {
        var model = balance.Process;
        (_balance, _defaults) = (balance, defaults);
        _unknowns =
        [
            .. model.States.Select(defaults.For), .. new Signal?[balance.StateCount - model.States.Count],
            .. model.Inputs.Select(defaults.For), .. model.Disturbances.Select(defaults.For),
        ];
        for (var j = 0; j < _unknowns.Length; j++)
        {
            if (_unknowns[j] is { } signal)
            {
                _quantities[signal.Name] = j;
            }
        }

        for (var i = 0; i < model.Outputs.Count; i++)
        {
            _quantities.TryAdd(model.Outputs[i].Name, _unknowns.Length + balance.StateCount + i);
        }

        _typical = [.. Conditions(defaults.Point).Concat(Conditions(typical)).DistinctBy(condition => condition.Quantity)];
    }

    private int FirstDisturbance => _balance.StateCount + _balance.Process.Inputs.Count;

    /// <exception cref="SetupException">A name is unknown, or no equilibrium was found.</exception>
    public OperatingPoint Find(IReadOnlyDictionary<string, double> named)
    {
        named = named.Count > 0 ? named : _defaults.Point;
        if (TryFind(named) is { } point)
        {
            return point;
        }

        var inputs = _balance.Process.Inputs;
        var others = named.Where(pair => inputs.All(input => input.Name != pair.Key)).ToDictionary();
        var values = string.Join(", ", named.Select(pair => Invariant($"{pair.Key} = {pair.Value:G6}")));
        var cause = named.Count > 0 ? $"The model has no equilibrium with {values}." : "No equilibrium of the model was found.";
        if (others.Count == 0 || others.Count == named.Count || TryFind(others) is not { } nearby)
        {
            throw new SetupException(
                cause, "Under 'operating-point', name values that the process can rest at. A 'range' on each state helps the search.");
        }

        for (var j = 0; j < inputs.Count; j++)
        {
            if (named.TryGetValue(inputs[j].Name, out var value) && Math.Abs(value - nearby.Inputs[j]) > PrintedRounding * Math.Abs(value))
            {
                var remedy = Invariant($"Leave out '{inputs[j].Name}': the other values need it at {nearby.Inputs[j]:G6}.");
                throw new SetupException(cause, remedy) { Key = inputs[j].Name };
            }
        }

        return nearby;
    }

    /// <summary>The equilibrium, by preference one inside the signals' ranges; or null.</summary>
    /// <exception cref="SetupException">A name is unknown.</exception>
    public OperatingPoint? TryFind(IReadOnlyDictionary<string, double> named)
    {
        var given = Conditions(named);
        List<Condition> required =
            [.. given, .. Enumerable.Range(_unknowns.Length, _balance.StateCount).Select(rate => new Condition(rate, 0))];
        var random = new Random(1);
        var starts = _balance.IsLinear ? 1 : Math.Clamp(StartsTimesUnknowns / _unknowns.Length, 1, MaxStarts);
        OperatingPoint? outside = null;
        for (var attempt = 0; attempt < starts; attempt++)
        {
            var start = new double[_unknowns.Length];
            for (var j = 0; j < start.Length; j++)
            {
                start[j] = ValueOf(given, j) ?? (attempt == 0 || j >= FirstDisturbance ? Usual(j) : Scatter(j, random));
            }

            // Away from rest, an integrating process's inputs can look free when they are not. The last starts therefore keep the states.
            var keepStates = outside is null && 4 * attempt > 3 * starts;
            if (new RestSolver(_balance, start).Solve(required, Wishes(keepStates)) is { } point)
            {
                var solved = point.State.Concat(point.Inputs).Index().Where(entry => ValueOf(given, entry.Index) is null);
                if (solved.All(entry => Span(entry.Index).Contains(entry.Item)))
                {
                    return point;
                }

                outside ??= point;
            }
        }

        return outside;
    }

    /// <exception cref="SetupException">A name is unknown.</exception>
    public void CheckNames(IReadOnlyDictionary<string, double> named) => _ = Conditions(named);

    private static double? ValueOf(List<Condition> conditions, int quantity) =>
        conditions.FindIndex(condition => condition.Quantity == quantity) is >= 0 and var index ? conditions[index].Value : null;

    private List<Condition> Conditions(IReadOnlyDictionary<string, double> named) =>
    [
        .. named.Select(pair => _quantities.TryGetValue(pair.Key, out var quantity)
            ? new Condition(quantity, pair.Value)
            : throw new SetupException(
                $"Unknown signal {Suggestion.Quote(pair.Key)}.", Suggestion.For(pair.Key, _quantities.Keys)) { Key = pair.Key }),
    ];

    private IEnumerable<Condition> Wishes(bool statesFirst)
    {
        IEnumerable<Condition> Usually(int from, int to) => Enumerable.Range(from, to - from).Select(j => new Condition(j, Usual(j)));
        return Usually(0, statesFirst ? _balance.StateCount : 0).Concat(Usually(FirstDisturbance, _unknowns.Length))
            .Concat(_typical).Concat(Usually(_balance.StateCount, FirstDisturbance)).Concat(Usually(0, _balance.StateCount));
    }

    private Interval Span(int unknown) =>
        _unknowns[unknown] is { } signal ? (unknown < _balance.StateCount ? signal.Range : signal.HardLimits) : Interval.All;

    /// <summary>
    /// The typical value if there is one. Else zero for a disturbance and in a linear model; and otherwise the middle of the range, or
    /// without one 1, because products and roots have no useful slope at zero.
    /// </summary>
    private double Usual(int unknown)
    {
        var span = Span(unknown);
        return ValueOf(_typical, unknown) ?? (
            (_balance.IsLinear || unknown >= FirstDisturbance) && span.Contains(0) ? 0
            : double.IsFinite(span.Width) ? span.Low + span.Width / 2
            : span.Clamp(1));
    }

    /// <summary>Anywhere in the range; without one, from 0.01 to 1000 in size and mostly positive.</summary>
    private double Scatter(int unknown, Random random) => Span(unknown) is var span && double.IsFinite(span.Width)
        ? span.Low + span.Width * random.NextDouble()
        : span.Clamp(Math.Pow(10, 5 * random.NextDouble() - 2) * (random.Next(8) == 0 ? -1 : 1));
}
