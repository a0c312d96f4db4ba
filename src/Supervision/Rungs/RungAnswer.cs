using ControlMesh.Plants;

namespace ControlMesh.Supervision.Rungs;

/// <summary>What became of one request. The numbers are stored.</summary>
internal enum Outcome : byte
{
    /// <summary>Not asked, or not yet answered.</summary>
    None = 0,
    Valid = 1,
    Late = 2,
    Crashed = 3,
    Infeasible = 4,

    /// <summary>Not finite, or outside the limits.</summary>
    Invalid = 5,

    /// <summary>The solver, or the rung's estimator, broke down.</summary>
    Failed = 6,

    /// <summary>There is no node to run it on.</summary>
    Unavailable = 7,

    /// <summary>Not asked, because the node is overloaded.</summary>
    Shed = 8,
}

/// <summary>A rung's answer to one request.</summary>
/// <param name="Outcome">Whether it can be used.</param>
/// <param name="Inputs">The move proposed.</param>
/// <param name="Detail">What went wrong, for an operator.</param>
internal sealed record RungAnswer(Outcome Outcome, double[]? Inputs = null, string? Detail = null)
{
    public static RungAnswer Late { get; } = new(Outcome.Late);

    public static RungAnswer Shed { get; } = new(Outcome.Shed);

    public int Iterations { get; init; }

    /// <summary>Bit i is set when the plan breaks output i's soft limits.</summary>
    public ulong RelaxedOutputs { get; init; }

    /// <summary>Whether the controller had forgotten all earlier requests.</summary>
    public bool StartedCold { get; init; }

    /// <summary>How long the request waited for a thread, on the clock of the node that answered.</summary>
    public TimeSpan Wait { get; set; }

    /// <summary>How long the solve took, on the clock of the node that answered.</summary>
    public TimeSpan Solve { get; set; }

    /// <summary>The node that answered, or null for the edge.</summary>
    public string? Node { get; init; }

    /// <summary>The outputs expected on the coming samples, when they were asked for.</summary>
    public Series? Prediction { get; init; }

    /// <summary>Why a rung with this answer cannot serve.</summary>
    public Reason ReasonFor(string rung)
    {
        var (code, words) = Outcome switch
        {
            Outcome.Crashed => (ReasonCode.Crash, "crashed"),
            Outcome.Infeasible => (ReasonCode.Infeasible, "found no plan within its hard limits"),
            Outcome.Invalid => (ReasonCode.Invalid, "proposed a move that cannot be written"),
            Outcome.Failed => (ReasonCode.Failed, "could not compute a move"),
            Outcome.Unavailable => (ReasonCode.Unavailable, "has no compute node to run on"),
            Outcome.Shed => (ReasonCode.Overload, "was shed, because the node is overloaded"),
            _ => (ReasonCode.Deadline, "missed the deadline"),
        };
        return new Reason(code, Detail is null ? $"{rung} {words}." : $"{rung} {words}: {Detail.TrimEnd('.')}.");
    }
}
