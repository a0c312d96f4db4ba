using System.CommandLine;
using System.Globalization;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Cli.Tune;

/// <summary>The flags of <c>tune</c>.</summary>
internal static class TuneOptions
{
    private const int LongestWindow = 100_000;

    public static IReadOnlyList<(string Word, Objective Objective, string Meaning)> Objectives { get; } =
    [
        ("sum", Objective.Sum, "‖Jr‖₂ + ‖Jd‖₂"),
        ("jd", Objective.Disturbance, "‖Jd‖₂"),
        ("jd-max", Objective.WorstDisturbance, "‖Jd‖∞"),
        ("variance", Objective.MeanVariance, "the mean variance ΦA"),
        ("variance-det", Objective.VarianceDeterminant, "the covariance's determinant ΦD"),
        ("variance-max", Objective.WorstVariance, "the covariance's largest eigenvalue ΦE"),
    ];

    public static Option<double> MaxMs { get; } = new("--max-ms")
    {
        Description = "The bound on the peak sensitivity. Less is more robust, and slower.",
        HelpName = "MS",
        DefaultValueFactory = _ => 1.775,
    };

    public static Option<string> Goal { get; } =
        new Option<string>("--objective") { Description = "What to minimise.", DefaultValueFactory = _ => Objectives[0].Word }
            .AcceptOnlyFromAmong([.. Objectives.Select(objective => objective.Word)]);

    public static Option<string?> Loop { get; } = new("--loop") { Description = "The loop; by default the first.", HelpName = "NAME" };

    public static Option<string?> Rung { get; } =
        new("--rung") { Description = "The rung; by default the best that can be tuned.", HelpName = "NAME" };

    public static Option<bool> Evaluate { get; } = new("--evaluate") { Description = "Score the tuning in the file, without searching." };

    public static Option<string?> Noise { get; } = new("--noise")
    {
        Description = "Standard deviations of readings and disturbances; by default the plant's 'noise'.",
        HelpName = "A=0.1,B=2",
    };

    public static Option<int?> Window { get; } =
        new("--window") { Description = "The samples over which errors are summed.", HelpName = "N" };

    public static double ReadMaxMs(Invocation call) => call.Get(MaxMs) is > 1 and <= 100 and var bound
        ? bound
        : throw new SetupException("The bound must be above 1, the sensitivity with no control at all, and at most 100.",
            "Give one from 1.2 to 2, as a rule.", MaxMs.Name);

    public static int? ReadWindow(Invocation call) => call.Get(Window) is var window && window is null or (>= 10 and <= LongestWindow)
        ? window
        : throw new SetupException($"A window of {window} samples is out of range.", $"Give 10 to {LongestWindow}.", Window.Name);

    /// <summary>The noise levels that are known, by signal name.</summary>
    public static Dictionary<string, double> ReadNoise(Invocation call, LoopDesign loop)
    {
        var process = loop.Process;
        var levels = process.Outputs.Zip(loop.Simulated?.OutputNoise ?? []).Where(noisy => noisy.Second > 0)
            .ToDictionary(noisy => noisy.First.Name, noisy => noisy.Second);
        var names = process.Outputs.Concat(process.Disturbances).Concat(process.Inputs).Select(signal => signal.Name).ToList();
        foreach (var entry in call.Get(Noise)?.Split(',', StringSplitOptions.TrimEntries) ?? [])
        {
            if (entry.Split('=', StringSplitOptions.TrimEntries) is not [var name, var text]
                || !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var level) || level is not (>= 0 and < 1e100))
            {
                throw new SetupException($"{Suggestion.Quote(entry)} is no noise level.",
                    $"Give a name and a standard deviation, as in {names[0]}=0.1.", Noise.Name);
            }

            levels[names.Contains(name) ? name
                : throw new SetupException($"Unknown signal {Suggestion.Quote(name)}.", Suggestion.For(name, names), Noise.Name)] = level;
        }

        return levels;
    }
}
