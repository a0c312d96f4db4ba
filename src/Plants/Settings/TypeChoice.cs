namespace ControlMesh.Plants.Settings;

/// <summary>Finds what a <c>type</c> key names, among the built-in types and a host program's own.</summary>
internal static class TypeChoice
{
    /// <summary>
    /// A program's own type wins over a built-in one. The error for an unknown type lists both kinds.
    /// </summary>
    public static T ChooseType<T>(
        this Setting type, IEnumerable<KeyValuePair<string, T>> builtIn, IEnumerable<KeyValuePair<string, T>>? own) =>
        type.Choice((own ?? []).Concat(builtIn).Select(entry => (entry.Key, entry.Value)));
}
