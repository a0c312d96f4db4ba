using System.CommandLine;
using ControlMesh.Plants;
using ControlMesh.Workbench.Tune;

namespace ControlMesh.Cli.Tune;

/// <summary>The flags of <c>tune</c>.</summary>
internal static class TuneOptions
{
    private const int LongestWindow = 100_000;

    public static Option<double> MaxMs { get; } = new("--max-ms")
    {
        Description = "The bound on the peak sensitivity. Less is more robust, and slower.",
        HelpName = "MS",
        DefaultValueFactory = _ => 1.775,
    };

    public static Option<string> Goal { get; } = new Option<string>("--objective")
    {
        Description = "What to minimise.",
        DefaultValueFactory = _ => TuningGoal.All[0].Word,
    }.AcceptOnlyFromAmong([.. TuningGoal.All.Select(goal => goal.Word)]);

    public static Option<string?> Loop { get; } =
        new("--loop") { Description = "The loop; by default the first.", HelpName = "NAME" };

    public static Option<string?> Rung { get; } =
        new("--rung") { Description = "The rung; by default the best that can be tuned.", HelpName = "NAME" };

    public static Option<bool> Evaluate { get; } =
        new("--evaluate") { Description = "Score the tuning in the file, without searching." };

    public static Option<string?> Noise { get; } = new("--noise")
    {
        Description = "Standard deviations of readings and disturbances; by default the plant's 'noise'.",
        HelpName = "A=0.1,B=2",
    };

    public static Option<int?> Window { get; } =
        new("--window") { Description = "The samples over which errors are summed.", HelpName = "N" };

    public static TuneRequest Read(Invocation call) =>
        new(TuningGoal.All.First(goal => goal.Word == call.Get(Goal)), ReadMaxMs(call))
        {
            Loop = call.Get(Loop),
            Rung = call.Get(Rung),
            Searches = !call.Get(Evaluate),
            Window = ReadWindow(call),
            Noise = call.Get(Noise)?.Split(',', StringSplitOptions.TrimEntries) ?? [],
        };

    private static double ReadMaxMs(Invocation call) => call.Get(MaxMs) is > 1 and <= 100 and var bound
        ? bound
        : throw new SetupException("The bound must be above 1, the sensitivity with no control at all, and at most 100.",
            "Give one from 1.2 to 2, as a rule.", MaxMs.Name);

    private static int? ReadWindow(Invocation call) => call.Get(Window) is var window
        && window is null or (>= 10 and <= LongestWindow)
        ? window
        : throw new SetupException(
            $"A window of {window} samples is out of range.", $"Give 10 to {LongestWindow}.", Window.Name);
}
