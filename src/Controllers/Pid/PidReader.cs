using System.Collections.ObjectModel;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers.Pid;

/// <summary>Reads a <c>pid</c> rung.</summary>
internal static class PidReader
{
    private static readonly KeyBlock PairKeys = new();
    private static readonly Key OutputKey = PairKeys.Required("output", "The output that it controls.", Shape.Text);
    private static readonly Key InputKey = PairKeys.Required("input", "The input that it moves.", Shape.Text);
    private static readonly Key<double> KpKey = PairKeys.Number("kp", "The gain, in input units per output unit.");
    private static readonly Key<TimeSpan> TiKey = PairKeys.PositiveDuration("ti", "The integral time.");
    private static readonly Key<TimeSpan> TdKey = PairKeys.Duration("td", "The derivative time.");

    private static readonly Key<TimeSpan> FilterKey =
        PairKeys.Duration("filter", "The time constant of the derivative's filter.");

    private static readonly Key FeedforwardKey =
        PairKeys.Add("feedforward", "Gains on disturbances and set points.", Shape.ByName(Shape.Number()));

    private static readonly Key DecouplerKey =
        PairKeys.Add("decoupler", "Gains on other inputs.", Shape.ByName(Shape.Number()));

    private static readonly KeyBlock OverrideKeys = new();

    private static readonly Key OverrideOutputKey =
        OverrideKeys.Required("output", "The output that it keeps inside its limits.", Shape.Text);

    private static readonly Key OverrideInputKey =
        OverrideKeys.Add("input", "The input that it takes over.", Shape.Text);

    private static readonly Key<double> OverrideKpKey =
        OverrideKeys.Number("kp", "The gain, in input units per output unit.");

    private static readonly Key<TimeSpan> OverrideTiKey = OverrideKeys.PositiveDuration("ti", "The integral time.");

    private static readonly Key<double> MarginKey =
        OverrideKeys.Number("margin", "How far inside the limit it holds the output.", 0);

    public static readonly KeyBlock Keys = new();
    private static readonly Key PairsKey = Keys.Add("pairs", "pid: its loops.", Shape.ListOf(Shape.Map(PairKeys)));

    private static readonly Key<AntiWindup> AntiWindupKey = Keys.Choice(
        "anti-windup",
        "pid: the form of the integral.",
        ("external-reset", AntiWindup.ExternalReset),
        ("conditional", AntiWindup.Conditional),
        ("velocity", AntiWindup.Velocity),
        ("desaturation", AntiWindup.Desaturation));

    private static readonly Key<double> FadeKey =
        Keys.Number("fade", "pid: the time constant of a takeover's bias, in samples.", 0, 1e6);

    private static readonly Key<int> PreviewKey =
        Keys.Count("preview", "How many samples ahead it sees set points.", 0, PidDesign.LongestPreview);

    private static readonly Key OverrideKey = Keys.Add(
        "override",
        "pid: protection of limited outputs.",
        Shape.Either(Shape.Flag, Shape.OneOrList(Shape.Named("override", () => Shape.Map(OverrideKeys)))));

    public static ControllerDesign Read(Setting rung, ProcessSetup process)
    {
        var defaults = new PidOptions();
        PidPair[] pairs = [.. (rung[PairsKey]?.Items ?? []).Select(pair => ReadPair(pair, process))];
        return new PidDesign(process, new PidOptions
        {
            Pairs = pairs,
            AntiWindup = rung.Get(AntiWindupKey) ?? defaults.AntiWindup,
            Fade = rung.Get(FadeKey) ?? defaults.Fade,
            Preview = rung.Get(PreviewKey) ?? defaults.Preview,
            Overrides = rung[OverrideKey] switch
            {
                null => null,
                { IsList: true } list => [.. list.Items.Select(item => ReadOverride(item, process))],
                { IsMap: true } one => [ReadOverride(one, process)],
                var flag => !flag.Flag() ? [] : pairs.Length == 0 ? null : PidDesign.Unprotected(process, pairs),
            },
        });
    }

    private static PidPair ReadPair(Setting pair, ProcessSetup process)
    {
        var input = Name(pair.Required(InputKey, process.Inputs[0].Name), process.Inputs);
        return new PidPair(Name(pair.Required(OutputKey, process.Outputs[0].Name), process.Outputs), input)
        {
            Kp = pair.Get(KpKey),
            Ti = pair.Get(TiKey),
            Td = pair.Get(TdKey) ?? TimeSpan.Zero,
            Filter = pair.Get(FilterKey),
            Feedforward = Gains(
                pair[FeedforwardKey], [.. process.Disturbances, .. process.Outputs.Where(signal => signal.Controlled)]),
            Decoupler = Gains(pair[DecouplerKey], [.. process.Inputs.Where(signal => signal.Name != input)]),
        };
    }

    private static PidOverride ReadOverride(Setting item, ProcessSetup process) =>
        new(Name(item.Required(OverrideOutputKey, process.Outputs[0].Name), process.Outputs))
        {
            Input = item[OverrideInputKey] is { } input ? Name(input, process.Inputs) : null,
            Kp = item.Get(OverrideKpKey),
            Ti = item.Get(OverrideTiKey),
            Margin = item.Get(MarginKey),
        };

    private static string Name(Setting setting, IReadOnlyList<Signal> signals) =>
        signals[setting.SignalIn(signals)].Name;

    private static ReadOnlyDictionary<string, double> Gains(Setting? setting, Signal[] signals) =>
        (setting?.Entries ?? [])
            .ToDictionary(entry => signals[entry.KeyIn(signals)].Name, entry => entry.Number())
            .AsReadOnly();
}
