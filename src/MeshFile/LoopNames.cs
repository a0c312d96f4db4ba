using System.Globalization;
using ControlMesh.Actors.Loops;
using ControlMesh.Plants.Settings;

namespace ControlMesh.MeshFile;

/// <summary>The names of loops and rungs, which become file names, routes and CSV cells.</summary>
internal static class LoopNames
{
    public const int LongestName = 64;

    public static readonly KeyBlock Keys = new();
    public static readonly Key LoopKey = Keys.Add("loop", "One copy, or all by their base name.", Shape.Text);

    public static string Read(Setting name)
    {
        var text = name.Text();
        var isPlain = text.Length is > 0 and <= LongestName && char.IsLetterOrDigit(text[0]) && IsWordPart(text[^1])
            && text.All(c => IsWordPart(c) || c is '-' or '_' or '.' or ' ');
        return isPlain
            ? text
            : throw name.Error(
                $"{Suggestion.Quote(text)} cannot be a name.",
                $"Use up to {LongestName} letters and digits, with '-', '_', '.' or spaces between them.");
    }

    /// <summary>
    /// The loops that an entry's 'loop' key names: one copy, or all of them by their base name. It may be left out when
    /// the file has one loop.
    /// </summary>
    public static IReadOnlyList<LoopDefinition> Select(Setting entry, IReadOnlyList<LoopDefinition> loops)
    {
        if (entry[LoopKey] is null && loops[0].Design.BaseName == loops[^1].Design.BaseName)
        {
            return loops;
        }

        var setting = entry.Required(LoopKey, loops[0].Design.BaseName);
        var name = setting.Text();
        List<LoopDefinition> named = [.. loops.Where(loop => loop.Name == name || loop.Design.BaseName == name)];
        return named.Count > 0
            ? named
            : throw setting.Error(
                $"There is no loop {Suggestion.Quote(name)}.",
                Suggestion.For(name, loops.Select(loop => loop.Design.BaseName).Concat(loops.Select(loop => loop.Name))));
    }

    /// <summary>Many scripts, and some editors, write a letter's accent or vowel as a character of its own.</summary>
    private static bool IsWordPart(char c) =>
        char.IsLetterOrDigit(c)
            || char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
}
