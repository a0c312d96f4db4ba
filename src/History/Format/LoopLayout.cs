using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.History.Format;

/// <summary>
/// The names behind a design's stored samples, so that they can be read without designing its controllers again.
/// </summary>
/// <param name="Period">The sample period.</param>
/// <param name="Columns">The numeric columns.</param>
/// <param name="Rungs">The ladder.</param>
/// <param name="Relaxable">The outputs, if any has soft limits, and else none.</param>
/// <param name="ReadsInputs">For a real rig, which inputs it reads back. Empty for a simulated plant.</param>
/// <param name="Resolutions">For a real rig, the steps that its sensors' points imply. Version 0.1 stored none.</param>
internal sealed record LoopLayout(
    TimeSpan Period, string[] Columns, string[] Rungs, string[] Relaxable, bool[] ReadsInputs, double?[]? Resolutions = null)
{
    /// <summary>
    /// Rungs are numbered from 0, and the other control sources from here, in the order of <see cref="OtherSources"/>.
    /// </summary>
    private const int FirstOtherSource = 128;

    private static readonly string[] OtherSources =
        [ControlSources.Hold, ControlSources.Manual, ControlSources.Safe, ControlSources.Tracking];

    public static LoopLayout Of(LoopDesign design, bool observeOnly)
    {
        var inputs = design.Process.Inputs;
        var outputs = design.Process.Outputs;
        return new LoopLayout(
            design.Period,
            [.. Column.Of(design, observeOnly).Select(column => column.Name)],
            [.. design.Rungs.Select(rung => rung.Name)],
            outputs.Any(output => output.Limits is not null) ? [.. outputs.Select(output => output.Name)] : [],
            design.Rig is { } rig ? [.. inputs.Select((_, i) => rig.ReadsInput(i))] : [],
            design.Rig?.Resolutions.ToArray());
    }

    public static byte SourceNamed(string controlSource, LoopDesign design) =>
        (byte)(design.RungNamed(controlSource) is >= 0 and var rung
            ? rung
            : FirstOtherSource + Array.IndexOf(OtherSources, controlSource));

    public string NameOf(byte controlSource) =>
        (controlSource < FirstOtherSource
            ? Rungs.ElementAtOrDefault(controlSource)
            : OtherSources.ElementAtOrDefault(controlSource - FirstOtherSource))
        ?? throw ByteReader.Damaged();

    public TimeSpan TimeOf(long sample) => TimeSpan.FromTicks(sample * Period.Ticks);
}
