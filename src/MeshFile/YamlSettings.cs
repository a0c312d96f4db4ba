using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace ControlMesh.MeshFile;

/// <summary>Turns YAML, and so JSON, into settings that know their lines.</summary>
internal sealed class YamlSettings
{
    public const int MaxBytes = 8 << 20;
    public const int MaxNesting = 32;

    /// <summary>Counted after aliases are expanded, so that a small file cannot ask for a huge tree.</summary>
    public const int MaxValues = 1_000_000;

    private const string MergeKey = "<<";

    private readonly string _file;
    private readonly string? _folder;
    private readonly List<ParsingEvent> _events = [];
    private readonly Dictionary<int, int> _aliasTargets = [];
    private int _values;

    private YamlSettings(string file, string? folder)
    {
        _file = file;
        _folder = folder;
    }

    /// <exception cref="SetupException">
    /// The file cannot be read, or is not one YAML document within the limits.
    /// </exception>
    public static Setting Load(string path) =>
        Parse(TextFile.Read(path, MaxBytes), path, Path.GetDirectoryName(path) ?? "");

    /// <param name="text">The YAML.</param>
    /// <param name="file">What messages call it.</param>
    /// <param name="folder">Where the files that it names are. Without one, it may name none.</param>
    /// <exception cref="SetupException">The text is not one YAML document within the limits.</exception>
    public static Setting Parse(string text, string file, string? folder = null)
    {
        var reader = new YamlSettings(file, folder);
        reader.Scan(text);
        if (reader._events.Count == 0)
        {
            throw new SetupException(
                "The file is empty.", "Start from the file that 'controlmesh init' writes.", $"{file}:1:1");
        }

        var index = 0;
        var root = reader.Read(ref index, "", "", null, 0);
        return index == reader._events.Count
            ? root
            : throw reader.Error(
                reader._events[index].Start,
                "A second YAML document starts here.",
                "Remove the '---' line and keep one document.");
    }

    private void Scan(string text)
    {
        var parser = new Parser(new StringReader(text));
        var anchors = new Dictionary<AnchorName, int>();
        var depth = 0;
        try
        {
            while (parser.MoveNext())
            {
                var current = parser.Current!;
                if (current is StreamStart or StreamEnd or DocumentStart or DocumentEnd)
                {
                    continue;
                }

                depth += current.NestingIncrease;
                CheckSize(current, depth, _events.Count / 3);
                if (current is NodeEvent { Anchor.IsEmpty: false } anchored)
                {
                    anchors[anchored.Anchor] = _events.Count;
                }
                else if (current is AnchorAlias alias)
                {
                    _aliasTargets[_events.Count] = anchors.TryGetValue(alias.Value, out var target)
                        ? target
                        : throw Error(
                            alias.Start,
                            $"No anchor is named {Suggestion.Quote(alias.Value.Value)}.",
                            "Define it above with &name, or quote the text.");
                }

                _events.Add(current);
            }
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            throw InvisibleFlaw(text) ?? Error(
                (error as YamlException)?.Start ?? _events.LastOrDefault()?.End ?? Mark.Empty,
                $"This is not valid YAML: {error.Message.TrimEnd('.')}.",
                "Check the indentation, put a space after each colon, and close every bracket and quote.");
        }
    }

    /// <summary>
    /// The parser reports a blank that is no space somewhere else, and nobody would see it there or here.
    /// </summary>
    private SetupException? InvisibleFlaw(string text)
    {
        foreach (var (index, line) in text.Split('\n').Index())
        {
            var content = line.Split('#')[0].TrimEnd();
            var isTab = content.TrimStart(' ').StartsWith('\t');
            var column = content.IndexOf('\u00A0', StringComparison.Ordinal);

            // JSON may be indented with tabs.
            if (column >= 0 || (isTab && !text.TrimStart().StartsWith('{')))
            {
                return new SetupException(
                    $"This is not valid YAML: the line {(column >= 0 ? "has a no-break space" : "is indented with a tab")}.",
                    "Use plain spaces, and no tabs.",
                    $"{_file}:{index + 1}:{Math.Max(column, 0) + 1}");
            }
        }

        return null;
    }

    private Setting Read(ref int index, string path, string key, Mark? keyStart, int depth)
    {
        var current = _events[index];
        var start = keyStart ?? current.Start;
        CheckSize(current, depth, ++_values);
        if (_aliasTargets.TryGetValue(index++, out var target))
        {
            return Read(ref target, path, key, start, depth + 1);
        }

        if (current is Scalar scalar)
        {
            return new Setting(Position(start), path, key, IsNull(scalar) ? null : scalar.Value) { Folder = _folder };
        }

        if (current is MappingStart)
        {
            return new Setting(Position(start), path, key, entries: ReadEntries(ref index, path, depth));
        }

        var items = new List<Setting>();
        while (_events[index] is not SequenceEnd)
        {
            items.Add(Read(ref index, $"{path}[{items.Count}]", key, null, depth + 1));
        }

        index++;
        return new Setting(Position(start), path, key, items: items);
    }

    private OrderedDictionary<string, Setting> ReadEntries(ref int index, string path, int depth)
    {
        var entries = new OrderedDictionary<string, Setting>();
        var merged = new List<Setting>();
        while (_events[index] is not MappingEnd)
        {
            var key = _events[index] as Scalar
                ?? throw Error(_events[index].Start, "A key must be a plain name.", "Write 'name: value'.");
            if (entries.Count > 0 && _events[index - 1] is Scalar before && IsSplitNumber(before, key, _events[index + 1]))
            {
                throw Numbers.DecimalComma($"{before.Value},{key.Value}", entries.GetAt(entries.Count - 1).Value.Place);
            }

            index++;
            if (key.Value == MergeKey)
            {
                var source = Read(ref index, path, MergeKey, key.Start, depth + 1);
                merged.AddRange(source.IsList ? source.Items.SelectMany(item => item.Entries) : source.Entries);
                continue;
            }

            var name = Suggestion.Quote(key.Value)[1..^1];
            var value = Read(ref index, path.Length == 0 ? name : $"{path}.{name}", key.Value, key.Start, depth + 1);
            if (!entries.TryAdd(key.Value, value))
            {
                throw value.Error($"The key '{name}' appears twice.", "Keep one of them.");
            }
        }

        index++;
        merged.ForEach(entry => entries.TryAdd(entry.Key, entry));
        return entries;
    }

    /// <summary>YAML reads {h1: 0,7} as h1 = 0 and a key "7" with no value.</summary>
    private static bool IsSplitNumber(Scalar before, Scalar key, ParsingEvent after) =>
        after is Scalar value && IsNull(value)
        && key.Start.Index == before.End.Index + 1
        && before.Value is [.., >= '0' and <= '9']
        && key.Value is [>= '0' and <= '9', ..];

    private static bool IsNull(Scalar scalar) =>
        scalar.Style == ScalarStyle.Plain && scalar.Value is "" or "~" or "null";

    private void CheckSize(ParsingEvent at, int depth, int values)
    {
        if (depth > MaxNesting)
        {
            throw Error(
                at.Start,
                $"Lists, maps and aliases nest more than {MaxNesting} deep.",
                "Flatten the file, and do not use an alias inside its own anchor.");
        }

        if (values > MaxValues)
        {
            throw Error(
                at.Start,
                $"The file holds more than {MaxValues} values once its aliases are expanded.",
                "Use 'copies' for loops that are alike.");
        }
    }

    private string Position(Mark mark) => $"{_file}:{mark.Line}:{mark.Column}";

    private SetupException Error(Mark mark, string cause, string remedy) => new(cause, remedy, Position(mark));
}
