using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Writing;

/// <summary>How sure a loop is of the values that its actuators have. The numbers are stored.</summary>
internal enum Certainty
{
    /// <summary>Someone else may have moved them. Nothing is written until they have been read.</summary>
    Unknown = 0,

    /// <summary>A write failed or samples were lost. Writing goes on, from the device's values once they can be read.</summary>
    Doubtful = 1,

    /// <summary>The last write succeeded, or they have just been read.</summary>
    Sure = 2,
}

/// <summary>What the actuators were given before a sample.</summary>
/// <param name="History">Row i is the inputs applied i + 1 samples ago.</param>
/// <param name="Certainty">How far row 0 can be trusted.</param>
/// <param name="ControlSource">The rung that served the last sample, or one of the <see cref="ControlSources"/>.</param>
/// <param name="WasWritten">Whether row 0 is what that source chose.</param>
internal sealed record AppliedInputs(Series History, Certainty Certainty, string ControlSource, bool WasWritten)
{
    /// <summary>A real rig's inputs are unknown until read. A simulated loop starts as though its best rung had held it.</summary>
    public static AppliedInputs AtStart(LoopDesign design)
    {
        if (design.Simulated is { } plant)
        {
            return new(Series.Constant(plant.Start.Inputs.AsSpan()), Certainty.Sure, design.Rungs[0].Name, WasWritten: true);
        }

        var guess = Series.Constant(design.Process.Point.Inputs.AsSpan());
        return new(guess, Certainty.Unknown, ControlSources.Tracking, WasWritten: false);
    }

    /// <summary>Takes the device's own values when ours are in doubt, so that control goes on from where the actuators are.</summary>
    public AppliedInputs CheckedAgainst(RigReading reading, LoopDesign design)
    {
        if (Certainty == Certainty.Sure || design.Rig is not { } rig)
        {
            return this;
        }

        var found = History[0].ToArray();
        for (var i = 0; i < found.Length; i++)
        {
            if (rig.ReadsInput(i))
            {
                found[i] = reading.Inputs[i].Usable;
            }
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
