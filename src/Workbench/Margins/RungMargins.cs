using System.Text.Json.Nodes;
using ControlMesh.Controllers.Analysis;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Margins;

/// <summary>What was measured of one rung.</summary>
/// <param name="Loop">Its loop.</param>
/// <param name="Rung">The rung.</param>
/// <param name="Obstacle">Why it could not be measured, or null.</param>
/// <param name="Linear">Its linear closed loop, or null when it was measured by experiment.</param>
/// <param name="Margins">Null when it is unstable.</param>
internal sealed record RungMargins(
    LoopAnalysis Loop, RungDefinition Rung, string? Obstacle, LinearLoop? Linear, StabilityMargins? Margins)
{
    public static IReadOnlyList<string> Headings { get; } =
        ["loop", "rung", "Ms", "gain margin", "phase margin", "delay margin", "period", "method"];

    public double? SpectralRadius { get; } = Linear?.SpectralRadius();

    public double Seconds => Loop.Design.Period.TotalSeconds;

    /// <summary>What the user must not overlook, or null.</summary>
    public string? Warning => (Obstacle, Margins) switch
    {
        (not null, _) => $"Loop '{Loop.Design.BaseName}': Rung '{Rung.Name}' was not measured, because {Obstacle}.",
        (_, null) => $"Loop '{Loop.Design.BaseName}': Rung '{Rung.Name}' is unstable on the {Loop.PlantName}, "
            + "and has no margins.",
        _ => null,
    };

    private string? Method => (Obstacle, Linear) switch
    {
        (not null, _) => null,
        (null, null) => "experiment",
        _ => "linear",
    };

    public static RungMargins Measure(LoopAnalysis loop, RungDefinition rung, bool byExperiment, CancellationToken stop)
    {
        if (loop.Obstacle(rung) is { } obstacle)
        {
            return new(loop, rung, obstacle, null, null);
        }

        var linear = byExperiment ? null : loop.Linear(rung);
        return new(
            loop,
            rung,
            null,
            linear,
            StabilityMargins.Of((IProbedLoop?)linear ?? loop.Experiment(rung, stop), loop.Plant.Settling));
    }

    public IReadOnlyList<string> Row()
    {
        static string Cell(double value, string unit = "") => double.IsFinite(value)
            ? HtmlPage.Number(value, 3) + unit
            : "∞";

        string[] cells = Margins is not { } found ? [Obstacle is null ? "unstable" : "-", "-", "-", "-", "-"] :
        [
            HtmlPage.Number(found.Ms),
            Cell(found.Gain) + (found.LowGain > 0 ? $" (and {Cell(found.LowGain)})" : ""),
            Cell(found.Phase, "°"),
            Cell(found.Delay * Seconds, " s"), Cell(found.Period * Seconds, " s"),
        ];
        return [Loop.Design.BaseName, Rung.Name, .. cells, Method ?? "-"];
    }

    public JsonObject ToJson()
    {
        static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

        return new JsonObject
        {
            ["name"] = Rung.Name,
            ["type"] = Rung.Type,
            ["method"] = Method,
            ["stable"] = Obstacle is null ? Margins is not null : null,
            ["ms"] = Finite(Margins?.Ms),
            ["gain_margin"] = Finite(Margins?.Gain),
            ["low_gain_margin"] = Margins?.LowGain > 0 ? Margins.LowGain : null,
            ["phase_margin_deg"] = Finite(Margins?.Phase),
            ["delay_margin_s"] = Finite(Margins?.Delay * Seconds),
            ["period_s"] = Finite(Margins?.Period * Seconds),
            ["spectral_radius"] = SpectralRadius,
        };
    }
}
