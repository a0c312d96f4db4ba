namespace ControlMesh.Plants.Settings;

/// <summary>
/// The keys that one reader takes from one map. The reader holds a block in a static field, and declares each key below
/// it by one of these methods. That puts the key in the schema, wherever a <see cref="Shape.Map"/> names the block.
/// </summary>
internal sealed class KeyBlock
{
    private readonly List<Key> _keys = [];

    public IReadOnlyList<Key> All => _keys;

    /// <summary>A key whose value the reader takes apart itself.</summary>
    public Key Add(string name, string help, Shape shape) => Keep(new Key(name, help, shape));

    /// <summary>
    /// A key that the schema demands. The reader asks for it by <see cref="Setting.Required(Key, string)"/>.
    /// </summary>
    public Key Required(string name, string help, Shape shape) =>
        Keep(new Key(name, help, shape) { IsRequired = true });

    public Key<T> Add<T>(string name, string help, Shape shape, Func<Setting, T> read) =>
        Keep(new Key<T>(name, help, shape, read));

    public Key<double> Number(
        string name, string help, double least = double.NegativeInfinity, double most = double.PositiveInfinity) =>
        Add(name, help, Shape.Number(least, most), value => value.Number(least, most));

    public Key<double> Positive(string name, string help) => Add(name, help, Shape.Positive, SettingValues.Positive);

    public Key<int> Count(string name, string help, int least, int most) =>
        Add(name, help, Shape.Count(least, most), value => value.Count(least, most));

    public Key<bool> Flag(string name, string help) => Add(name, help, Shape.Flag, SettingValues.Flag);

    public Key<TimeSpan> Duration(string name, string help) => Add(name, help, Shape.Duration, SettingValues.Duration);

    public Key<TimeSpan> PositiveDuration(string name, string help) =>
        Add(name, help, Shape.Duration, SettingValues.PositiveDuration);

    public Key<Interval> Interval(string name, string help) => Add(name, help, Shape.Interval, SettingValues.Interval);

    public Key<T> Choice<T>(string name, string help, params (string Word, T Value)[] choices) =>
        Add(name, help, Shape.Words(choices.Select(choice => choice.Word)), value => value.Choice(choices));

    public PerSignalKey PerSignal(
        string name, string help, double least = double.NegativeInfinity, double most = double.PositiveInfinity) =>
        Keep(new PerSignalKey(name, help, least, most));

    private T Keep<T>(T key)
        where T : Key
    {
        _keys.Add(key);
        return key;
    }
}
