using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using static System.FormattableString;

namespace ControlMesh.Actors.Faults;

/// <summary>What a fault's key holds.</summary>
internal enum FaultKeyKind
{
    /// <summary>One of the key's choices.</summary>
    Choice,

    /// <summary>A number in the signal's unit, of either sign.</summary>
    Offset,

    /// <summary>A number in the signal's unit, above zero.</summary>
    Size,

    /// <summary>A number in the signal's unit per second.</summary>
    Rate,

    /// <summary>A value of the signal. For an input, it is inside the limits.</summary>
    Position,

    /// <summary>[low, high], inside the input's limits.</summary>
    Interval,

    /// <summary>A number from 0 to 1.</summary>
    Probability,

    /// <summary>A time with its unit.</summary>
    Duration,

    /// <summary>A map from some of the key's choices to numbers.</summary>
    Parameters,
}

/// <summary>
/// One key of a type of fault, described well enough to read it, to build a form for it, and to draw a value at random.
/// </summary>
/// <param name="Name">Its name in the mesh file.</param>
/// <param name="Kind">What it holds.</param>
/// <param name="Default">What holds without it, in words, or null when it must be given.</param>
/// <param name="Help">What it does, in one line.</param>
internal sealed record FaultKey(string Name, FaultKeyKind Kind, string? Default, string Help)
{
    /// <summary>
    /// The default as a number: a share of the signal's scale (per sample, for a rate), a probability, or a count of
    /// periods.
    /// </summary>
    public double Typical { get; private init; }

    /// <summary>The names that it may hold on a loop.</summary>
    public Func<LoopDesign, IEnumerable<string>> Choices { get; init; } = _ => [];

    public static FaultKey Signal(string help, Func<ProcessSetup, IEnumerable<Signal>> signals) =>
        new("signal", FaultKeyKind.Choice, "the only one", help)
        {
            Choices = loop => signals(loop.Process).Select(signal => signal.Name),
        };

    public static FaultKey Rung(string byDefault, string help) =>
        new("controller", FaultKeyKind.Choice, byDefault, help)
        {
            Choices = loop => loop.Rungs.Select(rung => rung.Name),
        };

    public static FaultKey Amount(string name, FaultKeyKind kind, double share, string help)
    {
        var per = kind == FaultKeyKind.Rate ? " per period" : "";
        return new(name, kind, Invariant($"{100 * share:G4} % of the scale{per}"), help) { Typical = share };
    }

    public static FaultKey Duration(string name, double periods, string help) =>
        new(name, FaultKeyKind.Duration, Invariant($"{periods} periods"), help) { Typical = periods };

    public static FaultKey Probability(double byDefault, string help) =>
        new("probability", FaultKeyKind.Probability, Invariant($"{byDefault}"), help) { Typical = byDefault };
}
