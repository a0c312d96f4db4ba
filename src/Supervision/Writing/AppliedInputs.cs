using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Writing;

/// <summary>How sure a loop is of the values that its actuators have.</summary>
internal enum Certainty
{
    /// <summary>Someone else may have moved them. Nothing is written until they have been read.</summary>
    Unknown,

    /// <summary>A write failed or samples were lost. Writing goes on, from the device's values as soon as they can be read.</summary>
    Doubtful,

    /// <summary>The last write succeeded, or they have just been read.</summary>
    Sure,
}

/// <summary>What the actuators were given before a sample.</summary>
/// <param name="History">Row i is the inputs applied i + 1 samples ago.</param>
/// <param name="Certainty">How far row 0 can be trusted.</param>
/// <param name="ControlSource">The rung that served the last sample, or one of the <see cref="ControlSources"/>.</param>
/// <param name="WasWritten">Whether row 0 is what that control source chose.</param>
internal sealed record AppliedInputs(Series History, Certainty Certainty, string ControlSource, bool WasWritten)
{
    /// <summary>A simulated loop starts as though its best rung had been holding it. A real rig's inputs are unknown until read.</summary>
    public static AppliedInputs AtStart(LoopDesign design) => design.Simulated is { } plant
        ? new(Series.Constant(plant.Start.Inputs.AsSpan()), Certainty.Sure, design.Rungs[0].Name, WasWritten: true)
        : new(Series.Constant(design.Process.Point.Inputs.AsSpan()), Certainty.Unknown, ControlSources.Tracking, WasWritten: false);

    /// <summary>Takes the device's own values when ours are in doubt, so that control continues from where the actuators really are.</summary>
    public AppliedInputs CheckedAgainst(RigReading reading, LoopDesign design)
    {
        if (Certainty == Certainty.Sure || design.Rig is not { } rig)
        {
            return this;
        }

        var found = History[0].ToArray();
        for (var i = 0; i < found.Length; i++)
        {
            found[i] = rig.ReadsInput(i) ? reading.Inputs[i].Usable : found[i];
        }

        if (!Finite.AreFinite(found))
        {
            return this;
        }

        // A history of one row has never been known, and the process is taken to have had these values all along.
        var history = History.Rows == 1 ? Series.Constant(found) : History.Skip(1).Push(found, History.Rows);
        return new AppliedInputs(history, Certainty.Sure, ControlSource, WasWritten: false);
    }
}
