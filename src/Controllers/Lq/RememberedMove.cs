using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The controller of a law that is computed whole in <see cref="ControllerDesign.Remember"/>. That memory starts with 1 and the
/// inputs that the law asks for, or with 0 when the request was not finite.
/// </summary>
internal sealed class RememberedMove(ControllerDesign design) : IController
{
    public static ControlResult NotFinite => new(ControlStatus.Failed, Detail: "a value in the request is not finite");

    /// <summary>Whether a memory holds the state of a law.</summary>
    public static bool IsValid(ReadOnlySpan<double> memory) => !memory.IsEmpty && memory[0] != 0;

    /// <summary>Marks a memory as valid, or clears it, so that the law starts afresh on the next sample.</summary>
    public static void Seal(Span<double> memory)
    {
        memory[0] = 1;
        if (!Dense.AllFinite(memory))
        {
            memory.Clear();
        }
    }

    /// <summary>Whether a request carries a valid memory, and is finite in all that a law reads.</summary>
    public static bool CanAnswer(ControllerDesign design, ControlRequest request)
    {
        var sum = 0.0;
        for (var i = 0; i < design.Process.Outputs.Count; i++)
        {
            sum += request.Estimate.Outputs.Span[i] + (design.Process.Outputs[i].Controlled ? request.Setpoints[design.Preview, i] : 0);
        }

        return double.IsFinite(sum) && request.Memory.Length == design.MemorySize && IsValid(request.Memory.Span)
            && Dense.AllFinite(request.Memory.Span) && Dense.AllFinite(request.PastInputs[0]);
    }

    /// <summary>Brings each input within reach of its last value.</summary>
    public static void Limit(ProcessSetup process, ControlRequest request, Span<double> inputs)
    {
        for (var j = 0; j < process.Inputs.Count; j++)
        {
            inputs[j] = process.Inputs[j].ReachableFrom(request.PastInputs[0, j]).Clamp(inputs[j]);
        }
    }

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        if (!CanAnswer(design, request))
        {
            return NotFinite;
        }

        request.Memory.Span.Slice(1, design.Process.Inputs.Count).CopyTo(inputs);
        Limit(design.Process, request, inputs);
        return new ControlResult(ControlStatus.Solved);
    }

    public void Reset()
    {
    }
}
