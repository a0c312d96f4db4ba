namespace ControlMesh.Plants.Settings;

/// <summary>
/// A key of a mesh file. A reader indexes a <see cref="Setting"/> with it, and the schema describes it.
/// </summary>
/// <param name="Name">Its name in the file.</param>
/// <param name="Help">What an editor shows for it.</param>
/// <param name="Shape">What it may hold.</param>
internal record Key(string Name, string Help, Shape Shape)
{
    /// <summary>Whether every map that may have this key must have it.</summary>
    public bool IsRequired { get; init; }
}

/// <summary>A key that reads and checks its own value, by the limits or choices that its shape shows.</summary>
internal sealed record Key<T>(string Name, string Help, Shape Shape, Func<Setting, T> Read) : Key(Name, Help, Shape);

/// <summary>A key that holds one number for all signals, or a map by name.</summary>
internal sealed record PerSignalKey(string Name, string Help, double Least, double Most)
    : Key(Name, Help, Shape.PerSignal(Shape.Number(Least, Most)))
{
    public Dictionary<string, double> Read(Setting value, IReadOnlyList<Signal> signals) =>
        value.PerSignal(signals, Least, Most);
}

/// <summary>Reads the value under a key.</summary>
internal static class KeyValues
{
    /// <summary>The checked value, or null when the key or the whole map is absent.</summary>
    public static T? Get<T>(this Setting? map, Key<T> key)
        where T : struct => map?[key] is { } value ? key.Read(value) : null;

    /// <summary>The numbers that were written, by signal name. There are none when the key is absent.</summary>
    public static Dictionary<string, double> Get(this Setting map, PerSignalKey key, IReadOnlyList<Signal> signals) =>
        map[key] is { } value ? key.Read(value, signals) : [];

    /// <summary>The checked value, or the given one when the key or the whole map is absent.</summary>
    public static T Get<T>(this Setting? map, Key<T> key, T otherwise) =>
        map?[key] is { } value ? key.Read(value) : otherwise;
}
