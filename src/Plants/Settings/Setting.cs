using System.Text.Json.Nodes;

namespace ControlMesh.Plants.Settings;

/// <summary>
/// A value, list or map from a mesh file, which knows where it was written. A map remembers the keys that it was asked
/// for, so that every other key can be refused, with the near one suggested. A reader therefore asks for all of its
/// keys, used or not.
/// </summary>
public sealed class Setting
{
    private readonly string _position;
    private readonly string? _text;
    private readonly IReadOnlyList<Setting>? _items;
    private readonly OrderedDictionary<string, Setting>? _entries;
    private readonly List<string> _asked = [];
    private bool _keysAreData;
    private bool _isIgnored;

    /// <param name="position">File, line and column.</param>
    /// <param name="path">The keys that lead here, such as "loops[0].period".</param>
    /// <param name="key">The last of them.</param>
    /// <param name="text">A value's text.</param>
    /// <param name="items">A list's items.</param>
    /// <param name="entries">A map's entries.</param>
    internal Setting(
        string position,
        string path,
        string key,
        string? text = null,
        IReadOnlyList<Setting>? items = null,
        OrderedDictionary<string, Setting>? entries = null)
    {
        _position = position;
        Path = path;
        Key = key;
        _text = text;
        _items = items;
        _entries = entries;
    }

    /// <summary>The key that this setting stands under in its map.</summary>
    public string Key { get; }

    /// <summary>Whether this is a map of keys.</summary>
    public bool IsMap => _entries is not null;

    /// <summary>Whether this is a list.</summary>
    public bool IsList => _items is not null;

    /// <summary>File, line, column and key, as they start a message.</summary>
    public string Place => Path.Length == 0 ? _position : $"{_position}: {Path}";

    /// <summary>The items of a list. A key with nothing after it is an empty list.</summary>
    public IReadOnlyList<Setting> Items => _items ?? (IsEmpty
        ? []
        : throw Error($"Expected a list, but found {Found}.", "Write [a, b], or one item per line after '- '."));

    /// <summary>
    /// The entries of a map whose keys are names chosen by the user. The caller checks each <see cref="Key"/>.
    /// </summary>
    public IReadOnlyList<Setting> Entries
    {
        get
        {
            _keysAreData = true;
            return Map.Values;
        }
    }

    internal string Path { get; }

    /// <summary>The keys that this map has been asked for.</summary>
    internal IReadOnlyList<string> KnownKeys => _asked;

    /// <summary>
    /// The folder of the file that holds this setting, or null when it came from no file and so may name none.
    /// </summary>
    internal string? Folder { get; init; }

    private bool IsEmpty => _text is null && _items is null && _entries is null;

    private string Found => this switch
    {
        { IsMap: true } => "a map",
        { IsList: true } => "a list",
        _ => _text is null ? "nothing" : Suggestion.Quote(_text),
    };

    private OrderedDictionary<string, Setting> Map =>
        _entries ?? (IsEmpty
            ? []
            : throw Error($"Expected keys and values, but found {Found}.",
                "Write {key: value}, or one 'key: value' per line."));

    /// <summary>The value under a key, or null when the key is absent.</summary>
    public Setting? this[string key]
    {
        get
        {
            if (!_asked.Contains(key))
            {
                _asked.Add(key);
            }

            return Map.GetValueOrDefault(key);
        }
    }

    internal Setting? this[Key key] => this[key.Name];

    /// <summary>The value under a key that must be there.</summary>
    /// <param name="key">The key.</param>
    /// <param name="example">A value to show in the message when it is not.</param>
    public Setting Required(string key, string example)
    {
        if (this[key] is { } found)
        {
            return found;
        }

        throw Suggestion.Nearest(key, Map.Keys.Except(_asked)) is { } typo
            ? Map[typo].Error($"Unknown key {Suggestion.Quote(typo)}.", $"Did you mean '{key}'?")
            : Error($"The key '{key}' is missing.", $"Add it, as in '{key}: {example}'.");
    }

    /// <summary>A single value, as written.</summary>
    public string Text() =>
        _text ?? throw Error($"Expected a single value, but found {Found}.", "Write one value after the colon.");

    /// <summary>The file that this value names, relative to the file that it stands in.</summary>
    public string FilePath() => Folder is null
        ? throw Error(
            "A file can be named only in a mesh file that is read from disk.", "Write the file's content here instead.")
        : System.IO.Path.Combine(Folder, Text().Replace('\\', '/'));

    /// <summary>An error at this setting, to be thrown.</summary>
    public SetupException Error(string cause, string remedy) => new(cause, remedy, Place);

    /// <summary>
    /// Runs code that knows no file, and places its errors here, or at the key below here that they name.
    /// </summary>
    public T Locate<T>(Func<T> action)
    {
        try
        {
            return action();
        }
        catch (SetupException error) when (error.Place is null)
        {
            throw ((error.Key is null ? null : Find(error.Key)) ?? this).Error(error.Cause, error.Remedy);
        }
    }

    /// <summary>
    /// Throws for the first key that no reader asked for: here and, if <paramref name="deep"/>, below.
    /// </summary>
    public void RefuseUnknownKeys(bool deep = true)
    {
        if (_isIgnored)
        {
            return;
        }

        foreach (var child in Children)
        {
            if (IsMap && !_keysAreData && !_asked.Contains(child.Key))
            {
                throw child.Error($"Unknown key {Suggestion.Quote(child.Key)}.", Suggestion.For(child.Key, _asked));
            }

            if (deep)
            {
                child.RefuseUnknownKeys();
            }
        }
    }

    internal Setting Required(Key key, string example) => Required(key.Name, example);

    /// <summary>Makes these keys known, for a reader that must refuse the others before it reads them.</summary>
    internal void Allow(params Key[] keys) => Array.ForEach(keys, key => _ = this[key]);

    /// <summary>Accepts whatever is here and below, unread.</summary>
    internal void Ignore() => _isIgnored = true;

    /// <summary>
    /// The same content as JSON, which is also YAML. Every value is a string, exactly as it was written.
    /// </summary>
    internal JsonNode? ToJson()
    {
        if (_entries is not null)
        {
            return new JsonObject(_entries.Select(entry => KeyValuePair.Create(entry.Key, entry.Value.ToJson())));
        }

        return _items is null ? JsonValue.Create(_text) : new JsonArray([.. _items.Select(item => item.ToJson())]);
    }

    private IReadOnlyList<Setting> Children => _entries?.Values ?? _items ?? [];

    private Setting? Find(string key) => _entries?.GetValueOrDefault(key)
        ?? Children.Select(child => child.Find(key)).FirstOrDefault(found => found is not null);
}
