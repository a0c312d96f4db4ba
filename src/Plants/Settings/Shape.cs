namespace ControlMesh.Plants.Settings;

/// <summary>What a value in a mesh file may look like. The file's JSON Schema is made from shapes.</summary>
internal abstract record Shape
{
    public static Shape Text { get; } = new TextShape();

    public static Shape Flag { get; } = Words("true", "false", "on", "off", "yes", "no");

    public static Shape Duration { get; } = new DurationShape();

    public static Shape Positive { get; } = new NumberShape(0, double.PositiveInfinity) { ExcludesLeast = true };

    public static Shape Interval { get; } = new ListShape(Either(Number(), Words(".inf", "+.inf", "-.inf")), Length: 2);

    /// <summary>A number, or text such as an expression or a time with its unit.</summary>
    public static Shape NumberOrText { get; } = Either(Number(), Text);

    public static Shape Number(double least = double.NegativeInfinity, double most = double.PositiveInfinity) =>
        new NumberShape(least, most);

    public static Shape Count(int least, int most) => new NumberShape(least, most) { IsWhole = true };

    public static Shape Words(params IEnumerable<string> words) => new WordShape([.. words]);

    public static Shape Either(params Shape[] choices) => new EitherShape(choices);

    public static Shape ListOf(Shape item) => new ListShape(item, Length: null);

    public static Shape OneOrList(Shape item) => Either(item, ListOf(item));

    /// <summary>A map whose keys are names that the user chose.</summary>
    public static Shape ByName(Shape value) => new ByNameShape(value);

    /// <summary>One value for all signals, or a map by name.</summary>
    public static Shape PerSignal(Shape value) => Either(value, ByName(value));

    /// <summary>A map with the keys of these blocks, and no others.</summary>
    public static Shape Map(params KeyBlock[] blocks) => new MapShape(blocks);

    /// <summary>
    /// A shape that is described once and only when asked for, so that it may recur or contain itself.
    /// </summary>
    public static Shape Named(string name, Func<Shape> describe) => new NamedShape(name, describe);
}

internal sealed record TextShape : Shape;

internal sealed record DurationShape : Shape;

internal sealed record NumberShape(double Least, double Most) : Shape
{
    public bool IsWhole { get; init; }

    public bool ExcludesLeast { get; init; }
}

internal sealed record WordShape(IReadOnlyList<string> Choices) : Shape;

internal sealed record EitherShape(IReadOnlyList<Shape> Choices) : Shape;

internal sealed record ListShape(Shape Item, int? Length) : Shape;

internal sealed record ByNameShape(Shape Value) : Shape;

internal sealed record MapShape(IReadOnlyList<KeyBlock> Blocks) : Shape;

internal sealed record NamedShape(string Name, Func<Shape> Describe) : Shape;
