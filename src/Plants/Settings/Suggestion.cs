namespace ControlMesh.Plants.Settings;

/// <summary>Words the remedy for a name that is not known.</summary>
internal static class Suggestion
{
    private const int LongestCompared = 64;

    /// <summary>"Did you mean …?" when a known name is near, and the known names in any case.</summary>
    public static string For(string found, IEnumerable<string> known)
    {
        var names = known.Distinct().ToList();
        if (names.Count == 0)
        {
            return "None is accepted here, so remove it.";
        }

        var list = string.Join(", ", names.Take(40)) + (names.Count > 40 ? ", …" : "");
        return Nearest(found, names) is { } near
            ? $"Did you mean '{near}'? Accepted here: {list}."
            : $"Use one of: {list}.";
    }

    /// <summary>The known name within a typo or two of the one found, if any.</summary>
    public static string? Nearest(string found, IEnumerable<string> known) => found.Length > LongestCompared
        ? null
        : known.Select(name => (name, distance: Distance(Plain(found), Plain(name))))
            .Where(pair => pair.distance <= Math.Max(1, Math.Min(found.Length, pair.name.Length) / 3))
            .OrderBy(pair => pair.distance)
            .Select(pair => pair.name)
            .FirstOrDefault();

    /// <summary>
    /// A user's text as it may appear in a message: short, on one line and without terminal control codes.
    /// </summary>
    public static string Quote(string text) =>
        $"'{string.Concat(text.Take(60).Select(c => char.IsControl(c) ? '?' : c))}{(text.Length > 60 ? "…" : "")}'";

    private static string Plain(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Edit distance, where swapping two neighbours counts as one edit.</summary>
    private static int Distance(string a, string b)
    {
        var d = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                d[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(
                        Math.Min(d[i - 1, j], d[i, j - 1]) + 1, d[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    d[i, j] = Math.Min(d[i, j], d[i - 2, j - 2] + 1);
                }
            }
        }

        return d[a.Length, b.Length];
    }
}
