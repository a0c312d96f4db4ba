using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Faults;

/// <summary>
/// One injected fault, read and checked against a loop's design. Immutable, and shared by the loop's copies.
/// </summary>
/// <param name="Type">Its type in the mesh file.</param>
/// <param name="At">When it starts.</param>
/// <param name="For">How long it lasts, or null until it is cleared.</param>
/// <param name="Create">Makes its effect on one loop, given that loop's own random numbers.</param>
/// <param name="Source">Its entry in the mesh file, as JSON.</param>
internal sealed record FaultDefinition(
    string Type, TimeSpan At, TimeSpan? For, Func<Random, Fault> Create, string Source)
{
    public static readonly KeyBlock Keys = new();
    public static readonly Key AtKey = Keys.Required("at", "When it begins.", Shape.Duration);

    private static readonly Key TypeKey =
        Keys.Required("type", "The kind of fault.", Shape.Words(FaultCatalog.Types.Keys));

    private static readonly Key<TimeSpan> ForKey = Keys.PositiveDuration("for", "How long it lasts.");

    private static readonly Key<TimeSpan> RepeatKey =
        Keys.PositiveDuration("repeat", "The time from one occurrence to the next.");

    /// <summary>The signal, rung or link that the entry names, or nothing.</summary>
    public string Target { get; private init; } = "";

    /// <summary>Whether it only sits at the seams, and is in no record's list of faults.</summary>
    public bool IsProbe { get; private init; }

    /// <summary>The time from one occurrence to the next, or null when it comes once.</summary>
    public TimeSpan? Repeat { get; private init; }

    public bool Covers(TimeSpan time) => OccurrenceAt(time) is { } fault && time >= fault.At;

    /// <summary>The occurrence that is in force at a time or else comes next, or null when all have ended.</summary>
    public FaultDefinition? OccurrenceAt(TimeSpan time)
    {
        if (For is not { } length || time < At + length)
        {
            return this;
        }

        if (Repeat is not { } repeat)
        {
            return null;
        }

        var ended = ((time - At - length).Ticks / repeat.Ticks) + 1;
        return this with { At = At + TimeSpan.FromTicks(repeat.Ticks * ended) };
    }

    /// <summary>
    /// Puts something at a loop's seams for a whole run. It acts after the faults that are listed before it.
    /// </summary>
    public static FaultDefinition Probe(Func<Fault> create) =>
        new("probe", TimeSpan.Zero, null, _ => create(), "{}") { IsProbe = true };

    /// <summary>
    /// Reads an entry of the mesh file's faults, but for its loop. Without 'at' it starts at <paramref name="now"/>.
    /// </summary>
    public static FaultDefinition Read(Setting entry, LoopDesign loop, TimeSpan now = default)
    {
        var types = FaultCatalog.Types.Select(known => (known.Key, known.Value));
        var type = entry.Required(TypeKey, "controller-delay").Choice(types);
        if (loop.Rig is { AllowsFaults: false })
        {
            throw entry.Error(
                $"The loop '{loop.BaseName}' controls a real rig, and refuses injected faults.",
                "Remove the fault, or add 'allow-faults: true' to the loop's plant.");
        }

        var at = entry[AtKey]?.Duration() ?? now;
        var length = entry.Get(ForKey);
        var repeat = entry.Get(RepeatKey);
        if (repeat is not null && !(length < repeat))
        {
            throw entry[RepeatKey]!.Error(
                "The fault would not end before it came again.", "Give it a 'for' that is shorter than 'repeat'.");
        }

        var create = type.Read(new FaultEntry(entry, loop));
        var named = type.Keys
            .Where(key => key.Kind == FaultKeyKind.Choice)
            .Select(key => entry[key.Name]?.Text())
            .OfType<string>();

        // Records compare by value. A new delegate makes two faults with the same text unequal.
        return new FaultDefinition(type.Name, at, length, random => create(random), entry.ToJson()!.ToJsonString())
        {
            Target = string.Join(' ', named),
            Repeat = repeat,
        };
    }
}
