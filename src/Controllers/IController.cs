using ControlMesh.Numerics;

namespace ControlMesh.Controllers;

/// <summary>
/// Turns requests into moves. It keeps only what it can rebuild from a request, such as a warm start; the rest belongs in
/// <see cref="ControllerDesign.Remember"/>. An instance serves one thread at a time.
/// </summary>
public interface IController
{
    /// <summary>
    /// Writes the input for the request's sample, inside each input's <see cref="Plants.Signal.ReachableFrom"/>, and inside
    /// <see cref="ControlRequest.Reachable"/> if its design honours restrictions. Allocates nothing, except at the first restriction.
    /// </summary>
    ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default);

    /// <summary>Forgets all earlier requests, so that the next answer is bit for bit that of a new controller.</summary>
    void Reset();

    /// <summary>The outputs expected at k + 1, k + 2, … under the last step's plan, or null from a controller that does not plan.</summary>
    Plants.Series? Predict() => null;
}

/// <summary>How a step ended.</summary>
public enum ControlStatus
{
    /// <summary>The inputs were written.</summary>
    Solved,

    /// <summary>No plan meets the hard limits.</summary>
    Infeasible,

    /// <summary>The budget ran out before there was a usable plan.</summary>
    OutOfBudget,

    /// <summary>The request held a value that is not finite, or the method broke down.</summary>
    Failed,
}

/// <summary>How a step ended.</summary>
/// <param name="Status">Whether there is a move.</param>
/// <param name="Iterations">The work done, in the unit that <see cref="SolveBudget.Iterations"/> limits.</param>
/// <param name="RelaxedOutputs">Bit i is set when the plan breaks output i's soft limits.</param>
/// <param name="Detail">Why there is no move, for an operator.</param>
public readonly record struct ControlResult(ControlStatus Status, int Iterations = 0, ulong RelaxedOutputs = 0, string? Detail = null);
