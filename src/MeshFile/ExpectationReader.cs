using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Promises;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using static System.FormattableString;

namespace ControlMesh.MeshFile;

/// <summary>
/// Reads a mesh file's 'expect'. An entry gives one expectation for each of its demands and each loop that it names.
/// </summary>
internal sealed class ExpectationReader(Setting entry, LoopDefinition loop)
{
    /// <summary>Counted after copies.</summary>
    public const int MaxExpectations = 200_000;

    /// <summary>An output has settled inside this share of its scale, unless a band is given.</summary>
    private const double DefaultBand = 0.02;

    public static readonly KeyBlock Keys = new();
    private static readonly Key NameKey = Keys.Add("name", "Shown in results.", Shape.Text);
    private static readonly Key SignalKey = Keys.Add("signal", "The signal.", Shape.Text);
    private static readonly Key AtKey = Keys.Add("at", "One sample.", Shape.Duration);
    private static readonly Key FromKey = Keys.Add("from", "The start of the check.", Shape.Duration);
    private static readonly Key ToKey = Keys.Add("to", "Its end.", Shape.Duration);

    private static readonly Key<double> BandKey =
        Keys.Positive("band", "Half the width of the band that an output settles in.");

    private static readonly Key WithinKey = Keys.Add("within", "The signal stays inside.", Shape.Interval);

    private static readonly Key SettlesWithinKey =
        Keys.Add("settles-within", "The output is inside its band after this long.", Shape.Duration);

    private static readonly Key IaeBelowKey =
        Keys.Add("iae-below", "The most integrated absolute error.", Shape.Positive);

    private static readonly Key ControllerKey = Keys.Add("controller", "The rung that serves.", Shape.Text);
    private static readonly Key ModeKey = Keys.Add("mode", "The actual mode.", Shape.Words(ModeWords));

    private static readonly Key FallsBackWithinKey =
        Keys.Add("falls-back-within", "A lower rung serves within this long.", Shape.Duration);

    private static readonly Key RecoversWithinKey =
        Keys.Add("recovers-within", "The best rung is back within this long.", Shape.Duration);

    private static readonly Key SwitchesKey = Keys.Add(
        "switches", "How many switches: exactly, or [fewest, most].", Shape.OneOrList(Shape.Count(0, int.MaxValue)));

    private static readonly Key PromisesKey = Keys.Add("promises", "The promises hold.", Shape.Flag);

    private static readonly (Key Key, Func<ExpectationReader, Setting, Expectation> Read)[] Demands =
    [
        (WithinKey, (reader, value) => reader.Bound(value)),
        (SettlesWithinKey, (reader, value) => reader.Settling(value)),
        (IaeBelowKey, (reader, value) => reader.Iae(value)),
        (ControllerKey, (reader, value) => reader.ControlSource(value)),
        (ModeKey, (reader, value) => reader.ActualMode(value)),
        (FallsBackWithinKey, (reader, value) => reader.Handover(value, recovers: false)),
        (RecoversWithinKey, (reader, value) => reader.Handover(value, recovers: true)),
        (SwitchesKey, (reader, value) => reader.Switches(value)),
        (PromisesKey, (reader, value) => reader.Promises(value)),
    ];

    private readonly LoopDesign _design = loop.Design;

    private static IEnumerable<string> ModeWords => Enum.GetValues<Mode>().Select(mode => mode.Word());

    public static List<Expectation> Read(Setting? list, IReadOnlyList<LoopDefinition> loops)
    {
        var expectations = new List<Expectation>();
        foreach (var entry in list?.Items ?? [])
        {
            var prefix = entry[NameKey] is { } name ? $"{name.Text()}: " : "";
            var demands = Demands.Where(demand => entry[demand.Key] is not null).ToList();
            if (demands.Count == 0)
            {
                entry.Allow(LoopNames.LoopKey, SignalKey, BandKey, AtKey, FromKey, ToKey);
                entry.RefuseUnknownKeys(deep: false);
                throw entry.Error(
                    "This entry expects nothing.",
                    $"Add one of {string.Join(", ", Demands.Select(demand => demand.Key.Name))}.");
            }

            foreach (var reader in LoopNames.Select(entry, loops).Select(loop => new ExpectationReader(entry, loop)))
            {
                expectations.AddRange(demands.Select(demand => demand.Read(reader, entry[demand.Key]!))
                    .Select(read => read with { Name = prefix + read.Name, Place = entry.Place }));
            }

            if (expectations.Count > MaxExpectations)
            {
                throw entry.Error(
                    $"There are more than {MaxExpectations} expectations, counting each copy.", "Name fewer copies.");
            }
        }

        return expectations;
    }

    private Expectation Bound(Setting within)
    {
        var process = _design.Process;
        Signal[] signals = [.. process.Outputs, .. process.Disturbances, .. process.Inputs];
        var index = entry.Required(SignalKey, signals[0].Name).SignalIn(signals);
        var disturbance = index - process.Outputs.Count;
        var input = disturbance - process.Disturbances.Count;
        Func<SampleRecord, double?> valueOf = index switch
        {
            _ when input >= 0 => record => Known(record.Input(input)),
            _ when disturbance >= 0 => record =>
                Known(record.TrueDisturbances?[disturbance] ?? record.Disturbance(disturbance).Usable),
            _ => record => OutputIn(record, index),
        };

        var span = Span();
        var name = signals[index].Name;
        var bounds = within.Interval();
        var source = new JsonObject(entry.ToJson()!.AsObject()
            .Where(pair => pair.Key is "name" or "signal" or "within" or "at" or "from" or "to")
            .Select(pair => KeyValuePair.Create(pair.Key, pair.Value?.DeepClone())));
        var expectation = Expect($"{name} within {bounds}", span, () => new BoundCheck(span, name, valueOf, bounds));
        return expectation with { Bound = source.ToJsonString() };
    }

    /// <summary>
    /// Without an end, it must stay settled until a rung can see the next entry of the schedule coming.
    /// </summary>
    private Expectation Settling(Setting time)
    {
        var (output, errorOf) = ControlledOutput();
        var start = Start();
        var band = entry.Get(BandKey) ?? DefaultBand * output.Scale;
        var first = _design.SampleAt(start + time.Duration());
        var next = _design.Schedule.FirstOrDefault(change => _design.SampleAt(change.At) > _design.SampleAt(start));
        var endTime = entry[ToKey]?.Duration() ?? next?.At;
        long? end = endTime is null ? null : _design.SampleAt(endTime.Value);
        if (end <= first)
        {
            throw time.Error(
                $"No sample lies between that time and {Durations.Format(_design.TimeOf(end.Value))}, "
                    + "where the check ends.",
                "Give a shorter time, or a later 'to'.");
        }

        var preview = entry[ToKey] is null ? _design.Rungs.Max(rung => rung.Design.Preview) : 0;
        var span = new SampleSpan(first, end is { } last ? Math.Max(first + 1, last - preview) : null);
        return new Expectation(
            loop.Name,
            Invariant($"{output.Name} settles to ±{band:G6} ")
                + $"within {Durations.Format(time.Duration())} of {Durations.Format(start)}",
            span,
            () => new BoundCheck(span, $"The error of {output.Name}", errorOf, new Interval(-band, band)));
    }

    private Expectation Iae(Setting below)
    {
        var (output, errorOf) = ControlledOutput();
        var span = Span();
        var limit = below.Positive();
        return Expect(
            Invariant($"IAE of {output.Name} below {limit}"),
            span,
            () => new IaeCheck(span, output.Name, errorOf, limit));
    }

    private Expectation ControlSource(Setting name) =>
        State(name, _design.Rungs.Select(rung => rung.Name).Concat(ControlSources.All), record => record.ControlSource);

    private Expectation ActualMode(Setting name) => State(name, ModeWords, record => record.Mode.Word());

    private Expectation State(Setting name, IEnumerable<string> words, Func<SampleRecord, string> stateOf)
    {
        var span = Span();
        var expected = name.Choice(words.Select(word => (word, word)));
        return Expect($"{name.Key} {expected}", span, () => new StateCheck(span, name.Key, stateOf, expected));
    }

    private Expectation Handover(Setting time, bool recovers)
    {
        var start = Start(required: true);
        var limit = time.Duration();
        var first = _design.SampleAt(start);
        var span = new SampleSpan(first, Math.Max(first, SampleOver(start + limit)) + 1);
        var name = $"{(recovers ? "recovers" : "falls back")} within {Durations.Format(limit)} of {Durations.Format(start)}";
        return new Expectation(loop.Name, name, span, () => new HandoverCheck(span, recovers));
    }

    private Expectation Switches(Setting count)
    {
        var counts = (count.IsList ? count.Items : [count, count]).Select(end => end.Count(0, int.MaxValue)).ToArray();
        if (counts is not [var fewest, var most] || fewest > most)
        {
            throw count.Error(
                "Expected a count, or the fewest and the most.",
                "Write 4 for exactly four, or [0, 4] for at most four.");
        }

        var span = Span();
        return Expect(
            fewest == most ? $"{most} switches" : $"{fewest} to {most} switches",
            span,
            () => new SwitchCheck(span, fewest, most));
    }

    private Expectation Promises(Setting flag) => flag.Flag()
        ? Expect("the promises hold", new SampleSpan(0, null), () => new PromiseCheck())
        : throw flag.Error("This expects nothing.", "Write 'promises: true', or remove the key.");

    private Expectation Expect(string what, SampleSpan span, Func<Check> create) =>
        new(loop.Name, what + span.Words(_design), span, create);

    /// <summary>
    /// 'at' is the sample whose period holds that time; 'from' and 'to' are the samples with from ≤ t &lt; to.
    /// </summary>
    private SampleSpan Span()
    {
        var at = entry[AtKey];
        var from = entry[FromKey];
        var to = entry[ToKey];
        if (at is not null)
        {
            return (from ?? to) is { } other
                ? throw other.Error(
                    "'at' names one sample, and so has no start or end.", "Give either 'at', or 'from' and 'to'.")
                : new SampleSpan(SampleOver(at.Duration()), SampleOver(at.Duration()) + 1);
        }

        var span = new SampleSpan(
            _design.SampleAt(from?.Duration() ?? TimeSpan.Zero), to is null ? null : _design.SampleAt(to.Duration()));
        return span.End <= span.First
            ? throw to!.Error("No sample lies between 'from' and 'to'.", "Give a later 'to'.")
            : span;
    }

    private TimeSpan Start(bool required = false) =>
        (required ? entry.Required(FromKey, "60s") : entry[FromKey])?.Duration() ?? TimeSpan.Zero;

    private long SampleOver(TimeSpan time) => time.Ticks / _design.Period.Ticks;

    private (Signal Output, Func<SampleRecord, double?> ErrorOf) ControlledOutput()
    {
        var outputs = _design.Process.Outputs;
        var named = entry.Required(SignalKey, outputs[0].Name);
        var index = named.SignalIn(outputs);
        return outputs[index].Controlled
            ? (outputs[index], record => Known(record.Setpoints[0, index]) - OutputIn(record, index))
            : throw named.Error(
                $"'{named.Text()}' is only measured, and has no set point.",
                "Name a controlled output, or use 'within'.");
    }

    /// <summary>
    /// A simulated plant is judged on its true outputs, even NaN. A real one is judged on its good readings.
    /// </summary>
    private static double? OutputIn(SampleRecord record, int output) =>
        record.TrueOutputs?[output] ?? Known(record.Output(output).Usable);

    private static double? Known(double value) => double.IsNaN(value) ? null : value;
}
