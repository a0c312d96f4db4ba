using ControlMesh.Actors.Faults;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.MeshFile;

/// <summary>What campaigns over a mesh draw and check: the file's 'chaos'.</summary>
internal sealed record ChaosSettings
{
    public static readonly KeyBlock Keys = new();

    private static readonly Key FaultsKey =
        Keys.Add("faults", "Types or families of fault.", Shape.OneOrList(Shape.Text));

    private static readonly Key<TimeSpan> WithinKey = Keys.PositiveDuration("within", "Faults begin within this time.");

    private static readonly Key<bool> BoundsKey =
        Keys.Flag("bounds", "Whether the 'within' entries of 'expect' are checked.");

    private static readonly Key<bool> LastingKey = Keys.Flag("lasting", "Whether some faults last as long as the run.");

    private static readonly Key<bool> ChangeRigKey =
        Keys.Flag("change-rig", "Whether some campaigns have coarse or slow sensors, or start away from rest.");

    /// <summary>The types of fault that are drawn.</summary>
    public IReadOnlyList<string> Types { get; init; } = [.. FaultCatalog.Types.Keys];

    /// <summary>Faults begin within this time. By default that is the file's duration.</summary>
    public TimeSpan? Within { get; init; }

    /// <summary>Whether the file's signal bounds must hold under every fault drawn.</summary>
    public bool ChecksBounds { get; init; } = true;

    /// <summary>Whether some faults last as long as the file's run. The rest are brief.</summary>
    public bool DrawsLasting { get; init; } = true;

    /// <summary>Whether some campaigns have coarse or slow sensors, or start away from rest.</summary>
    public bool ChangesRig { get; init; } = true;

    public static ChaosSettings Read(Setting? chaos)
    {
        var settings = new ChaosSettings
        {
            Within = chaos.Get(WithinKey),
            ChecksBounds = chaos.Get(BoundsKey) ?? true,
            DrawsLasting = chaos.Get(LastingKey) ?? true,
            ChangesRig = chaos.Get(ChangeRigKey) ?? true,
        };
        if (chaos?[FaultsKey] is not { } faults)
        {
            return settings;
        }

        var names = faults.IsList ? faults.Items : [faults];
        return settings with { Types = faults.Locate(() => Select(names.Select(name => name.Text()))) };
    }

    /// <summary>
    /// The types with these names, or in these families: 'sensor' is every type that starts with 'sensor-'.
    /// </summary>
    /// <exception cref="SetupException">A name is unknown, or there is none.</exception>
    public static string[] Select(IEnumerable<string> names)
    {
        static bool Matches(string type, string name) =>
            type == name || type.StartsWith($"{name}-", StringComparison.Ordinal);

        var known = FaultCatalog.Types.Keys;
        var wanted = names.ToList();
        if (wanted.Find(name => !known.Any(type => Matches(type, name))) is { } unknown)
        {
            throw new SetupException(
                $"Unknown type of fault {Suggestion.Quote(unknown)}.", Suggestion.For(unknown, known));
        }

        return wanted.Count > 0
            ? [.. known.Where(type => wanted.Exists(name => Matches(type, name)))]
            : throw new SetupException(
                "No type of fault is named.", "Name types, such as sensor-dropout, or families, such as sensor.");
    }
}
