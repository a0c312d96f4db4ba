using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models;

/// <summary>Declares the signals of a user's model, and keeps their names distinct and fit to be columns, topics and parts of a URL.</summary>
internal sealed class SignalNames
{
    public static readonly KeyBlock ModelKeys = new();
    private static readonly Key InputsKey = ModelKeys.Add("inputs", "The inputs' names.", Shape.ListOf(Shape.Text));

    private static readonly Key DisturbancesKey =
        ModelKeys.Add("disturbances", "The disturbances' names.", Shape.ListOf(Shape.Text));

    /// <summary>The columns that a loop's CSV file has beside its signals.</summary>
    private static readonly string[] Columns = ["time", "controller", "mode"];

    private readonly Dictionary<string, string> _kinds = [];

    public Signal[] Inputs(Setting model) => model.IsMap
        ? List(model.Required(InputsKey, "[heater]"), "inputs", 1, ModelLimits.MaxSignals)
        : throw model.Error("This kind of model needs more than its name.", $"Write it as a map, with 'type: {model.Text()}' and 'inputs'.");

    public Signal[] Disturbances(Setting model) => model[DisturbancesKey] is { } list
        ? [.. List(list, "disturbances", 0, ModelLimits.MaxSignals).Select(signal => signal with { Measured = false })]
        : [];

    /// <summary>The signals in a list of names.</summary>
    public Signal[] List(Setting list, string kind, int least, int most)
    {
        CheckCount(list, list.Items.Count, kind, least, most);
        return [.. list.Items.Select(item => Declare(item, item.Text(), kind))];
    }

    /// <summary>The signals that are the keys of a map.</summary>
    public Signal[] Keys(Setting map, string kind, int most)
    {
        CheckCount(map, map.Entries.Count, kind, 1, most);
        return [.. map.Entries.Select(entry => Declare(entry, entry.Key, kind))];
    }

    /// <summary>The entries of a map of names that are not signals, such as parameters.</summary>
    public IReadOnlyList<Setting> Others(Setting? map, int most)
    {
        if (map is null)
        {
            return [];
        }

        CheckCount(map, map.Entries.Count, map.Key, 0, most);
        foreach (var entry in map.Entries)
        {
            Reserve(entry, entry.Key, map.Key);
        }

        return map.Entries;
    }

    /// <summary>Lets a name be declared once more, for an output that is simply the state of that name.</summary>
    public void Release(string name) => _kinds.Remove(name);

    private static void CheckCount(Setting setting, int count, string kind, int least, int most)
    {
        if (count < least || count > most)
        {
            throw setting.Error($"The model has {count} {kind}.", least == most ? $"Give {most}." : $"Give from {least} to {most}.");
        }
    }

    private Signal Declare(Setting at, string name, string kind)
    {
        Reserve(at, name, kind);
        return Columns.Contains(name)
            ? throw at.Error($"'{name}' is already a column of the results.", "Give the signal another name.")
            : new Signal(name);
    }

    private void Reserve(Setting at, string name, string kind)
    {
        if (name.Length is 0 or > ModelLimits.LongestName || !(char.IsLetter(name[0]) || name[0] == '_')
            || !name.All(c => char.IsLetterOrDigit(c) || c is '_' or '-'))
        {
            throw at.Error(
                $"{Suggestion.Quote(name)} cannot be a name.",
                $"Start with a letter, and use at most {ModelLimits.LongestName} letters, digits, '_' and '-'.");
        }

        if (!_kinds.TryAdd(name, kind))
        {
            throw at.Error($"'{name}' is already one of the {_kinds[name]}.", "Give each a name of its own.");
        }
    }
}
