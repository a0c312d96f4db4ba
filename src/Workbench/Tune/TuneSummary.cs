using System.Text.Json.Nodes;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Workbench.Reports;

namespace ControlMesh.Workbench.Tune;

/// <summary>The result of <c>tune</c>, in words and as JSON.</summary>
/// <param name="Mesh">The mesh.</param>
/// <param name="Request">What was asked.</param>
/// <param name="Tuner">What scored the rungs.</param>
/// <param name="Rungs">The chosen rung, and then the PID that ends its ladder, if that is another rung.</param>
/// <param name="KnownNoise">The noise levels that were given, not assumed.</param>
internal sealed record TuneSummary(
    MeshDocument Mesh,
    TuneRequest Request,
    LoopTuner Tuner,
    IReadOnlyList<TunedRung> Rungs,
    IReadOnlyDictionary<string, double> KnownNoise)
{
    /// <summary>
    /// An input whose standard deviation is this share of its span spends its life between its limits.
    /// </summary>
    private const double RestlessShare = 0.1;

    public static IReadOnlyList<string> Headings { get; } =
        ["tuning", "Ms", "objective", "‖Jr‖", "‖Jd‖", "output noise", "input noise"];

    public TunedRung Best => Rungs[0];

    public TunedRung? Fallback => Rungs.ElementAtOrDefault(1);

    /// <summary>Whether the chosen rung is stable and, after a search, inside the bound.</summary>
    public bool IsAcceptable => Best.Score?.Ms <= (Request.Searches ? Request.MaxMs : double.PositiveInfinity);

    public IEnumerable<string> Warnings => Rungs.SelectMany(WarningsOf);

    /// <summary>The stable rungs, as entries of 'controllers'.</summary>
    public string Yaml => string.Join('\n', Rungs
        .Where(rung => rung is { Found: not null, Score: not null })
        .Select(rung => $"- {YamlWriter.Line(rung.Controller)}"));

    /// <summary>What the figures were measured on, in words.</summary>
    public string Basis =>
        $"Loop {Tuner.Loop.Design.BaseName}, on the {Tuner.Loop.PlantName}. "
        + $"The objective is {Request.Goal.Meaning}, with Ms at most {HtmlPage.Number(Tuner.MaxMs, 6)}. "
        + $"Errors are summed over {TuningCriteria.Window} samples, after a step in each set point and "
        + $"{string.Join(", ", TuningCriteria.Loads.Select(Describe))}.";

    private TuningCriteria TuningCriteria => Tuner.TuningCriteria;

    private ProcessSetup Process => TuningCriteria.Plant.Process;

    public string Describe(Load load) =>
        $"a step of {HtmlPage.Number(load.Step, 3)} {load.Signal.Unit}".TrimEnd()
            + $" {(load.Source < Process.Inputs.Count ? "added to" : "in")} {load.Signal.Name}";

    /// <summary>The noise columns are standard deviations, one for each signal.</summary>
    public IEnumerable<IReadOnlyList<string>> Rows()
    {
        static string Deviations(IEnumerable<double> variances) =>
            string.Join(", ", variances.Select(variance => HtmlPage.Number(Math.Sqrt(variance), 3)));

        string[] Figures(Score score) =>
        [
            HtmlPage.Number(score.Ms),
            HtmlPage.Number(score.Value(Tuner.Objective), 5),
            HtmlPage.Number(Score.Norm(score.Jr)),
            HtmlPage.Number(Score.Norm(score.Jd)),
            Deviations(score.Variances.Outputs.Diagonal()),
            Deviations(score.Variances.Inputs.Diagonal()),
        ];

        foreach (var (name, score) in Rungs.SelectMany(rung => rung.Versions))
        {
            yield return score is null ? [name, "unstable", "-", "-", "-", "-", "-"] : [name, .. Figures(score)];
        }
    }

    /// <summary>
    /// Scores the tunings around the one that was found. That is done only for one input and one output.
    /// </summary>
    public Sweep? SweepAround(IProgress<double> progress, CancellationToken stop) =>
        Best.Found is var (family, x) && Tuner.Loop.Design.Process is { Inputs.Count: 1, Outputs.Count: 1 }
            ? Sweep.Around(family, x, TuningCriteria, Tuner.Loop.PlantIsModel, progress, stop)
            : null;

    /// <returns>The report's path.</returns>
    public string Save(string folder, IProgress<double> sweepProgress, CancellationToken stop) =>
        ReportFiles.Save(folder, "tune", ToJson(), () => TuneReport.Write(this, SweepAround(sweepProgress, stop)));

    public JsonObject ToJson()
    {
        var json = Best.ToJson(Tuner.Objective);
        json.Insert(0, "version", 1);
        json.Insert(1, "loop", Tuner.Loop.Design.BaseName);
        json["fallback"] = Fallback?.ToJson(Tuner.Objective);
        json["objective_name"] = Request.Goal.Word;
        json["max_ms"] = Tuner.MaxMs;
        json["window"] = TuningCriteria.Window;
        json["loads"] = new JsonArray([.. TuningCriteria.Loads.Select(load => new JsonObject
        {
            ["signal"] = load.Signal.Name,
            ["step"] = load.Step,
            ["noise"] = load.Noise,
        })]);
        json["noise"] = new JsonObject(
            Process.Outputs.Zip(
                TuningCriteria.SensorNoise, (output, noise) => KeyValuePair.Create(output.Name, (JsonNode?)noise)));
        json["warnings"] = ReportFiles.JsonList([.. Mesh.Warnings, .. Warnings]);
        return json;
    }

    private IEnumerable<string> WarningsOf(TunedRung tuned)
    {
        var name = tuned.Rung.Name;
        if (tuned.Score is not { } score)
        {
            yield return $"Rung '{name}' is unstable on the {Tuner.Loop.PlantName}, and is rejected. "
                + (tuned.Rung.Type == "pid"
                    ? "Try other gains or pairs, or end the ladder with 'lq-integral'."
                    : "Try a longer 'horizon', or leave it out.");
            yield break;
        }

        if (score.Ms > Tuner.MaxMs)
        {
            yield return $"Rung '{name}' has Ms = {HtmlPage.Number(score.Ms, 5)}, above the bound."
                + (tuned.Found is null ? "" : " No tuning was found that comes nearer.");
        }

        foreach (var (j, input) in Process.Inputs.Index().Where(_ => KnownNoise.Count > 0))
        {
            var deviation = Math.Sqrt(score.Variances.Inputs[j, j]);
            if (deviation > RestlessShare * input.HardLimits.Width)
            {
                yield return $"Under rung '{name}', noise alone gives {input.Name} a standard deviation of "
                    + $"{HtmlPage.Number(deviation, 3)}. Lower --max-ms to calm it.";
            }
        }
    }
}
