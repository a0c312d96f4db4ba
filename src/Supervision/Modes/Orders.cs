using ControlMesh.Plants;

namespace ControlMesh.Supervision.Modes;

/// <summary>What the operator and the schedule ask of a loop at present. It is replaced whenever that changes.</summary>
/// <param name="State">The part that is stored.</param>
/// <param name="Setpoints">Every output's set point, as one row; NaN until it is known.</param>
/// <param name="ManualInputs">The manual inputs asked for, with NaN for those left as they are.</param>
internal sealed record Orders(OperatorState State, Series Setpoints, double[]? ManualInputs);

/// <summary>What a loop must remember across a restart.</summary>
internal sealed record OperatorState
{
    /// <summary>Grows with every change, so that a store can tell the newer of two.</summary>
    public long Revision { get; init; }

    /// <summary>By output name. An output is absent until its set point is known.</summary>
    public IReadOnlyDictionary<string, double> Setpoints { get; init; } = new Dictionary<string, double>();

    /// <summary>Whether the target mode is manual.</summary>
    public bool Manual { get; init; }

    /// <summary>The inputs that are in manual by themselves, with their values. NaN leaves one where it is.</summary>
    public IReadOnlyDictionary<string, double> InputsInManual { get; init; } = new Dictionary<string, double>();

    public string? Pinned { get; init; }

    /// <summary>Why a trip is latched, or null when none is.</summary>
    public string? Trip { get; init; }

    /// <summary>Schedule entries up to this time have fired, and do not fire again.</summary>
    public TimeSpan? FiredThrough { get; init; }

    /// <summary>This state with a trip latched, unless it has one or none is given.</summary>
    public OperatorState WithTrip(string? trip) => trip is null || Trip is not null ? this : this with
    {
        Revision = Revision + 1,
        Trip = trip,
        InputsInManual = LeftWhereTheyAre(),
    };

    /// <summary>Manual resumes from wherever a trip or the device left an input, not from an old wish.</summary>
    public Dictionary<string, double> LeftWhereTheyAre() => InputsInManual.Keys.ToDictionary(name => name, _ => double.NaN);
}
