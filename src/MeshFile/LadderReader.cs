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
internal sealed class LadderReader(ProcessSetup process, MeshOptions options, List<EstimatorDesign> estimators, List<string> warnings)
{
    public const int MaxRungs = 16;

    private readonly List<RungDefinition> _rungs = [];

    /// <summary>Designs a loop's estimators, its own first, and its rungs.</summary>
    public static (IReadOnlyList<EstimatorDesign> Estimators, IReadOnlyList<RungDefinition> Rungs) Read(
        Setting loop, Setting? estimator, Setting? controllers, ProcessSetup process, MeshOptions options, List<string> warnings)
    {
        List<EstimatorDesign> estimators = [EstimatorCatalog.Read(estimator, process, options.Estimators)];
        var rungs = new LadderReader(process, options, estimators, warnings).ReadRungs(controllers, loop);
        warnings.AddRange(estimators.SelectMany(design => design.Warnings).Select(warning => $"{(estimator ?? loop).Place}: {warning}"));
        return (estimators, rungs);
    }

    private List<RungDefinition> ReadRungs(Setting? controllers, Setting loop)
    {
        var entries = (controllers ?? loop.Required("controllers", "[{type: linear-mpc}]")).Items;
        if (entries.Count is 0 or > MaxRungs)
        {
            throw controllers!.Error($"There are {entries.Count} controllers.", $"Give from 1 to {MaxRungs}, best first, as in [{{type: linear-mpc}}].");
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
        var type = entry.Required("type", "linear-mpc").Text();
        var (name, estimator, when, mismatch) = (entry["name"], entry["estimator"], entry["when"], entry["mismatch"]);
        var place = entry["place"]?.Choice(("auto", Placement.Auto), ("local", Placement.Local), ("cluster", Placement.Cluster)) ?? Placement.Auto;
        var standby = entry["standby"]?.Flag() ?? false;
        if (standby && place == Placement.Local)
        {
            throw entry["standby"]!.Error("A standby runs on a second node, but this rung is placed on the edge.", "Remove 'standby' or 'place: local'.");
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
            Mismatch = mismatch is null ? MismatchMonitor.DefaultThreshold : mismatch.Text() is "off" or "false" ? null : mismatch.Positive(),
            Place = place,
            Standby = standby,
            Source = entry.ToJson()!.ToJsonString(),
        };
    }

    private string Unique(string name, Setting place) =>
        ControlSources.All.Contains(name) ? throw place.Error($"'{name}' is what results call a sample that no rung served.", "Give the rung another name.")
        : IsTaken(name) ? throw place.Error($"Two rungs are named '{name}'.", "Give each its own 'name'.")
        : name;

    private bool IsTaken(string name) => _rungs.Exists(rung => rung.Name == name);

    private WhenRange ReadWhen(Setting entry)
    {
        Signal[] signals = [.. process.Outputs, .. process.Disturbances, .. process.Inputs, .. process.States];
        var index = entry.KeyIn(signals);
        var disturbance = index - process.Outputs.Count;
        var input = disturbance - process.Disturbances.Count;
        var state = input - process.Inputs.Count;
        return new WhenRange(signals[index], entry.Interval(), (estimate, inputs) =>
            disturbance < 0 ? estimate.Outputs.Span[index]
            : input < 0 ? estimate.Disturbances.Span[disturbance]
            : state < 0 ? inputs[0, input]
            : estimate.State.Span[state]);
    }

    private RungDefinition AppendedPid(Setting controllers)
    {
        try
        {
            var design = new PidDesign(process);
            var name = Enumerable.Range(1, MaxRungs + 1).Select(number => number == 1 ? "pid" : $"pid-{number}").First(candidate => !IsTaken(candidate));
            warnings.AddRange(design.Warnings.Select(warning => $"{controllers.Place}: Rung '{name}', which was appended: {warning}"));
            return new RungDefinition(name, "pid", design) { Source = """{"type":"pid"}""" };
        }
        catch (SetupException error)
        {
            throw controllers.Error($"The ladder needs a PID to fall back on, and none can be tuned from the model. {error.Cause}", "End it with a 'pid' rung that gives its pairs and gains.");
        }
    }
}
