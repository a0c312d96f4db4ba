using ControlMesh.Plants;

namespace ControlMesh.Field;

/// <summary>What a rig showed on one sample.</summary>
/// <remarks>
/// Each array has one reading for every signal of its kind, in the model's order, with <see cref="Reading.Missing"/> for
/// a signal that is not read. The arrays are not copied, and other threads read them later, so nobody may change them
/// once the rig has returned them.
/// </remarks>
/// <param name="outputs">A reading for each of <see cref="ProcessSetup.Outputs"/>.</param>
/// <param name="disturbances">A reading for each of <see cref="ProcessSetup.Disturbances"/>.</param>
/// <param name="inputs">A reading for each of <see cref="ProcessSetup.Inputs"/>.</param>
public sealed class RigReading(Reading[] outputs, Reading[] disturbances, Reading[] inputs)
{
    /// <summary>The outputs.</summary>
    public Reading[] Outputs { get; } = outputs;

    /// <summary>The disturbances.</summary>
    public Reading[] Disturbances { get; } = disturbances;

    /// <summary>The values that the actuators have. See <see cref="RigDefinition.ReadsInput"/>.</summary>
    public Reading[] Inputs { get; } = inputs;

    /// <summary>
    /// Whether the device allows writes, or null when that could not be read. The loop writes only while it is true,
    /// which is the default.
    /// </summary>
    public bool? Permit { get; init; } = true;

    /// <summary>
    /// What is wrong with the link, for an operator, or null when it is healthy. Keep the text the same for as long as
    /// the fault lasts, so that it makes one alarm.
    /// </summary>
    public string? Problem { get; init; }

    /// <summary>The result of a read that got no answer: every signal is missing, and the permit is unknown.</summary>
    /// <param name="process">The loop's process.</param>
    /// <param name="problem">Why there was no answer.</param>
    public static RigReading Nothing(ProcessSetup process, string? problem) =>
        new(AllMissing(process.Outputs), AllMissing(process.Disturbances), AllMissing(process.Inputs))
        {
            Permit = null,
            Problem = problem,
        };

    private static Reading[] AllMissing(IReadOnlyList<Signal> signals) =>
        [.. Enumerable.Repeat(Reading.Missing, signals.Count)];
}
