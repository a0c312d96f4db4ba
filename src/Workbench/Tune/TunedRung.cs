using System.Text.Json.Nodes;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Supervision.Design;
using MathNet.Numerics.LinearAlgebra;

namespace ControlMesh.Workbench.Tune;

/// <summary>A rung's tuning and its measures.</summary>
/// <param name="Rung">The rung in the file.</param>
/// <param name="Controller">The rung to paste.</param>
/// <param name="Score">The measures of exactly that text, or null when it is unstable.</param>
/// <param name="Before">The measures of the rung in the file, or null when that is unstable.</param>
internal sealed record TunedRung(RungDefinition Rung, JsonObject Controller, Score? Score, Score? Before)
{
    /// <summary>Where the search ended, or null when there was none.</summary>
    public (RungFamily Family, double[] X)? Found { get; init; }

    /// <summary>
    /// The tuning in the file and, after a search, the new one, each with its name in tables and plots.
    /// </summary>
    public IEnumerable<(string Name, Score? Score)> Versions =>
        Found is null ? [(Rung.Name, Score)] : [($"{Rung.Name} tuned", Score), ($"{Rung.Name} before", Before)];

    public JsonObject ToJson(Objective objective)
    {
        static JsonNode? Rows(IEnumerable<IEnumerable<double>>? rows) =>
            rows is null
                ? null
                : new JsonArray(
                    [.. rows.Select(row => new JsonArray([.. row.Select(value => JsonValue.Create(value))]))]);

        static JsonNode? Part(double[,]? part) =>
            Rows(part is null ? null : CreateMatrix.DenseOfArray(part).ToRowArrays());

        var variances = Score?.Variances;
        return new JsonObject
        {
            ["rung"] = Rung.Name,
            ["stable"] = Score is not null,
            ["ms"] = Score?.Ms,
            ["objective"] = Score?.Value(objective),
            ["controller"] = Controller.DeepClone(),
            ["jr"] = Rows(Score?.Jr),
            ["jd"] = Rows(Score?.Jd),
            ["ryy"] = Rows(variances?.Outputs.ToRowArrays()),
            ["ruu"] = Rows(variances?.Inputs.ToRowArrays()),
            ["ryy_v"] = Part(variances?.OutputsFromSensors),
            ["ryy_w"] = Part(variances?.OutputsFromLoads),
            ["ruu_v"] = Part(variances?.InputsFromSensors),
            ["ruu_w"] = Part(variances?.InputsFromLoads),
            ["before"] = new JsonObject
            {
                ["stable"] = Before is not null,
                ["ms"] = Before?.Ms,
                ["objective"] = Before?.Value(objective),
            },
        };
    }
}
