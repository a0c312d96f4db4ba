using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models.Linear;

/// <summary>Reads a model of type transfer-functions.</summary>
internal static class TransferFunctionReader
{
    private static readonly KeyBlock PathKeys = new();

    private static readonly Key GainKey =
        PathKeys.Add("gain", "The steady change of the output per unit of the input.", Shape.Number());

    private static readonly Key LagsKey = PathKeys.Add("lags", "Time constants.", Shape.OneOrList(Shape.Duration));

    private static readonly Key LeadKey = PathKeys.Add(
        "lead", "Time constants of zeros. A negative one gives an inverse response.", Shape.OneOrList(Shape.Duration));

    private static readonly Key<TimeSpan> DelayKey = PathKeys.Duration("delay", "The dead time.");
    private static readonly Key<bool> IntegratingKey = PathKeys.Flag("integrating", "Whether the path integrates.");

    private static readonly Key NumeratorKey =
        PathKeys.Add("numerator", "Coefficients, in falling powers of s.", Shape.OneOrList(Shape.Number()));

    private static readonly Key DenominatorKey =
        PathKeys.Add("denominator", "Coefficients, in falling powers of s.", Shape.OneOrList(Shape.Number()));

    public static readonly KeyBlock Keys = new();

    private static readonly Key OutputsKey = Keys.Add(
        "outputs",
        "transfer-functions: paths, by output and then by input.",
        Shape.ByName(Shape.ByName(Shape.Map(PathKeys))));

    private static readonly Key<FractionalDelay> FractionalDelayKey = Keys.Choice(
        "fractional-delay",
        "How a dead time between samples is treated.",
        ("exact", FractionalDelay.Exact),
        ("split", FractionalDelay.Split));

    public static TransferFunctionModel Read(Setting model)
    {
        var names = new SignalNames();
        var (inputs, disturbances) = (names.Inputs(model), names.Disturbances(model));
        var table = model.Required(OutputsKey, "{temperature: {heater: {gain: 0.8, lags: [150s]}}}");
        var outputs = names.Keys(table, "outputs", ModelLimits.MaxSignals);
        Signal[] sources = [.. inputs, .. disturbances];
        var paths = table.Entries.Select(row => ReadRow(row, sources)).ToArray();
        return table.Locate(
            () => new TransferFunctionModel(
                inputs, disturbances, outputs, paths, ReadFractional(model, FractionalDelay.Exact)));
    }

    public static FractionalDelay ReadFractional(Setting model, FractionalDelay otherwise) =>
        model.IsMap ? model.Get(FractionalDelayKey, otherwise) : otherwise;

    private static TransferFunction?[] ReadRow(Setting row, Signal[] sources)
    {
        var paths = new TransferFunction?[sources.Length];
        foreach (var entry in row.Entries)
        {
            paths[entry.KeyIn(sources)] = ReadPath(entry);
        }

        return paths.Any(path => path is not null)
            ? paths
            : throw row.Error(
                $"Nothing acts on '{row.Key}'.",
                $"Give it a path with a gain, as in '{sources[0].Name}: {{gain: 0.8, lags: [150s]}}'.");
    }

    /// <summary>Null for a path with no gain.</summary>
    private static TransferFunction? ReadPath(Setting path)
    {
        var top = path[NumeratorKey];
        var bottom = path[DenominatorKey];
        var lags = OneOrMore(path[LagsKey]);
        var leads = OneOrMore(path[LeadKey]);
        var delay = path.Get(DelayKey)?.TotalSeconds ?? 0;
        var integrating = path.Get(IntegratingKey) ?? false;
        var gain = (top is null ? path.Required(GainKey, "0.8") : path[GainKey])?.Number() ?? 1;
        var numerator = TransferFunction.Factors(Polynomial(top), leads.Select(SignedSeconds));
        var denominator = TransferFunction.Factors(Polynomial(bottom), lags.Select(lag => lag.Duration().TotalSeconds));
        if (denominator.All(value => value == 0))
        {
            throw bottom!.Error(
                "The denominator is zero.", "Give its coefficients in falling powers of s, as in [150, 1].");
        }

        if (gain == 0 || numerator.All(value => value == 0))
        {
            return null;
        }

        // Powers of s that stand above and below the line cancel.
        var above = Array.FindIndex(numerator, value => value != 0);
        var below = Array.FindIndex(denominator, value => value != 0);
        var integrators = below + (integrating ? 1 : 0);
        var cancelled = Math.Min(above, integrators);
        var result = new TransferFunction(
            [.. numerator[cancelled..].Select(value => gain * value / denominator[below])],
            [.. denominator[below..].Select(value => value / denominator[below])],
            integrators - cancelled,
            delay);
        var order = result.Denominator.Length - 1 + result.Integrators;
        if (order > ModelLimits.HighestOrder)
        {
            throw path.Error(
                $"The path is of order {order}, and the limit is {ModelLimits.HighestOrder}.",
                "Replace its shortest lags by a delay.");
        }

        return result.Numerator.Length - 1 <= order
            ? result
            : throw path.Error(
                "The path has more zeros than poles, so it would differentiate its input.",
                "Add a lag, or remove a lead.");
    }

    private static IReadOnlyList<Setting> OneOrMore(Setting? setting)
    {
        var items = setting is null ? [] : setting.IsList ? setting.Items : [setting];
        return items.Count <= ModelLimits.HighestOrder + 1
            ? items
            : throw setting!.Error(
                $"The list has {items.Count} entries, but a path's order is at most {ModelLimits.HighestOrder}.",
                "Shorten it.");
    }

    /// <summary>From falling powers of s, as they are written, to rising ones.</summary>
    private static double[] Polynomial(Setting? setting) => setting is null
        ? [1]
        : [.. OneOrMore(setting).Select(item => item.Number()).SkipWhile(value => value == 0).Reverse().DefaultIfEmpty(0)];

    /// <summary>A negative lead is a zero in the right half-plane: an inverse response.</summary>
    private static double SignedSeconds(Setting lead) => lead.Text().Trim() is ['-' or '\u2212', .. var size]
        ? -lead.Locate(() => Durations.Parse(size)).TotalSeconds
        : lead.Duration().TotalSeconds;
}
