using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Controllers.Pid;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;

namespace ControlMesh.MeshFile;

/// <summary>Reads a loop's controllers, and makes sure that the ladder ends in a law that always answers.</summary>
internal sealed class LadderReader(
    ProcessSetup process, MeshOptions options, List<EstimatorDesign> estimators, List<string> warnings)
{
    public const int MaxRungs = 16;

    private static readonly KeyBlock Keys = new();
    private static readonly Key NameKey = Keys.Add("name", "By default, its type.", Shape.Text);
    private static readonly Key EstimatorKey = Keys.Add("estimator", "Its own estimator.", EstimatorCatalog.Shape);

    private static readonly Key WhenKey =
        Keys.Add("when", "Ranges outside which it stands aside.", Shape.ByName(Shape.Interval));

    private static readonly Key MismatchKey = Keys.Add(
        "mismatch",
        "The score that demotes its model, or off.",
        Shape.Either(Shape.Positive, Shape.Words("off", "false")));

    private static readonly Key<bool> WatchStabilityKey =
        Keys.Flag("watch-stability", "Whether it loses charge when it oscillates or diverges.");

    private static readonly Key<Placement> PlaceKey = Keys.Choice(
        "place",
        "Where it runs.",
        ("auto", Placement.Auto),
        ("local", Placement.Local),
        ("cluster", Placement.Cluster));

    private static readonly Key<bool> StandbyKey = Keys.Flag("standby", "Whether it is asked on two nodes.");

    private readonly List<RungDefinition> _rungs = [];

    public static Shape RungShape => Shape.Named("rung", () => Shape.Map([Keys, .. ControllerCatalog.Blocks]));

    /// <summary>Designs a loop's estimators, its own first, and its rungs.</summary>
    public static (IReadOnlyList<EstimatorDesign> Estimators, IReadOnlyList<RungDefinition> Rungs) Read(
        Setting loop,
        Setting? estimator,
        Setting? controllers,
        ProcessSetup process,
        MeshOptions options,
        List<string> warnings)
    {
        List<EstimatorDesign> estimators = [EstimatorCatalog.Read(estimator, process, options.Estimators)];
        var rungs = new LadderReader(process, options, estimators, warnings).ReadRungs(controllers, loop);
        warnings.AddRange(
            estimators.SelectMany(design => design.Warnings).Select(warning => $"{(estimator ?? loop).Place}: {warning}"));
        return (estimators, rungs.ToArray());
    }

    private List<RungDefinition> ReadRungs(Setting? controllers, Setting loop)
    {
        var entries = (controllers ?? loop.Required(LoopReader.ControllersKey, "[{type: linear-mpc}]")).Items;
        if (entries.Count is 0 or > MaxRungs)
        {
            throw controllers!.Error(
                $"There are {entries.Count} controllers.",
                $"Give from 1 to {MaxRungs}, best first, as in [{{type: linear-mpc}}].");
        }

        foreach (var entry in entries)
        {
            _rungs.Add(ReadRung(entry));
        }

        var last = _rungs[^1];
        if (!last.Design.IsFixedTime || last.When.Count > 0 || last.Place == Placement.Cluster || last.Standby)
        {
            _rungs.Add(AppendedPid(controllers!));
        }

        _rungs[^1] = _rungs[^1] with { Place = Placement.Local, Mismatch = null };
        return _rungs;
    }

    private RungDefinition ReadRung(Setting entry)
    {
        var type = entry.Required(ControllerCatalog.TypeKey, "linear-mpc").Text();
        var name = entry[NameKey];
        var estimator = entry[EstimatorKey];
        var when = entry[WhenKey];
        var mismatch = entry[MismatchKey];
        var watchStability = entry.Get(WatchStabilityKey) ?? true;
        var place = entry.Get(PlaceKey) ?? Placement.Auto;
        var standby = entry.Get(StandbyKey) ?? false;
        if (standby && place == Placement.Local)
        {
            throw entry[StandbyKey]!.Error(
                "A standby runs on a second node, but this rung is placed on the edge.",
                "Remove 'standby' or 'place: local'.");
        }

        var design = ControllerCatalog.Read(entry, process, options.Controllers);
        var rung = Unique(name is null ? type : LoopNames.Read(name), name ?? entry);
        warnings.AddRange(design.Warnings.Select(warning => $"{entry.Place}: Rung '{rung}': {warning}"));
        if (estimator is not null)
        {
            estimators.Add(EstimatorCatalog.Read(estimator, process, options.Estimators));
        }

        return new RungDefinition(rung, type, design)
        {
            Estimator = estimator is null ? 0 : estimators.Count - 1,
            When = [.. when?.Entries.Select(ReadWhen) ?? []],
            Mismatch = mismatch is null ? MismatchMonitor.DefaultThreshold : ReadMismatch(mismatch),
            IsStabilityWatched = watchStability,
            Place = place,
            Standby = standby,
            Source = entry.ToJson()!.ToJsonString(),
        };
    }

    private static double? ReadMismatch(Setting mismatch) => mismatch.Text() is "off" or "false"
        ? null
        : mismatch.Positive();

    private string Unique(string name, Setting place)
    {
        if (ControlSources.All.Contains(name))
        {
            throw place.Error(
                $"'{name}' is what results call a sample that no rung served.", "Give the rung another name.");
        }

        return IsTaken(name) ? throw place.Error($"Two rungs are named '{name}'.", "Give each its own 'name'.") : name;
    }

    private bool IsTaken(string name) => _rungs.Exists(rung => rung.Name == name);

    private WhenRange ReadWhen(Setting entry)
    {
        Signal[] signals = [.. process.Outputs, .. process.Disturbances, .. process.Inputs, .. process.States];
        var index = entry.KeyIn(signals);
        var disturbance = index - process.Outputs.Count;
        var input = disturbance - process.Disturbances.Count;
        var state = input - process.Inputs.Count;
        return new WhenRange(signals[index], entry.Interval(), (estimate, inputs) => index switch
        {
            _ when state >= 0 => estimate.State.Span[state],
            _ when input >= 0 => inputs[0, input],
            _ when disturbance >= 0 => estimate.Disturbances.Span[disturbance],
            _ => estimate.Outputs.Span[index],
        });
    }

    private RungDefinition AppendedPid(Setting controllers)
    {
        try
        {
            var design = new PidDesign(process);
            var name = Enumerable.Range(1, MaxRungs + 1)
                .Select(number => number == 1 ? "pid" : $"pid-{number}")
                .First(candidate => !IsTaken(candidate));
            warnings.AddRange(
                design.Warnings.Select(warning => $"{controllers.Place}: Rung '{name}', which was appended: {warning}"));
            return new RungDefinition(name, "pid", design) { Source = """{"type":"pid"}""" };
        }
        catch (SetupException error)
        {
            throw controllers.Error(
                $"The ladder needs a PID to fall back on, and none can be tuned from the model. {error.Cause}",
                "End it with a 'pid' rung that gives its pairs and gains.");
        }
    }
}
