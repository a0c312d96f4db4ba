using ControlMesh.Plants.Identification.Logs;

namespace ControlMesh.Workbench.Identify;

/// <summary>A log, and how to read it.</summary>
/// <param name="Path">The file.</param>
/// <param name="Options">Its columns; the inputs are followed by the disturbances.</param>
/// <param name="InitialInputs">The inputs before its first row, as "column=value" or as values in their order.</param>
internal sealed record LogSource(string Path, LogOptions Options, IReadOnlyList<string> InitialInputs);

/// <summary>What the user asked to have identified.</summary>
internal sealed record IdentifyRequest(LogSource Log)
{
    /// <summary>How many of the log's inputs, counted from the end, are measured disturbances.</summary>
    public int Disturbances { get; init; }

    public LogSource? Validation { get; init; }

    /// <summary>The file or the built-in name of a model whose parameters are fitted, in place of paths.</summary>
    public string? Model { get; init; }

    /// <summary>The parameters to fit; all when empty.</summary>
    public IReadOnlyList<string> Fit { get; init; } = [];
}
