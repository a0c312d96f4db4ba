using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Promises;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// A loop that campaigns are run on, and how it behaves with no fault. One stands for all copies that have the same
/// bounds.
/// </summary>
internal sealed class Subject
{
    /// <summary>The run with no fault is kept in memory.</summary>
    public const int LongestHorizon = 1_000_000;

    /// <summary>A lasting fault goes on for the file's duration, within these numbers of samples.</summary>
    private const int ShortestLasting = 600, LongestLasting = 10_000;

    private readonly LoopVariants _variants = new();
    private readonly bool _changesRig;
    private readonly List<double> _outputs = [];
    private readonly List<int> _ranks = [];

    private Subject(LoopDefinition loop, IReadOnlyList<Expectation> bounds, MeshDocument mesh, ChaosSettings settings)
    {
        Loop = loop;
        Bounds = bounds;
        _changesRig = settings.ChangesRig;
        Horizon = Math.Clamp(Design.SampleAt(settings.Within ?? mesh.SimulatedDuration), 1, LongestHorizon);
        LastingSamples = settings.DrawsLasting
            ? Math.Clamp(Design.SampleAt(mesh.SimulatedDuration), ShortestLasting, LongestLasting)
            : null;
        var longestFault = LastingSamples ?? FaultGenerator.LongestBriefFault;
        Samples = Horizon + longestFault + Math.Min(ComesBack.LongestRecovery(Design), LongestHorizon);
        var generator = new FaultGenerator(Design, new Random(0));
        Types = [.. settings.Types.Where(type => generator.Draw(type, 0) is not null)];
    }

    /// <summary>The loop, simulated and without the file's faults.</summary>
    public LoopDefinition Loop { get; }

    public LoopDesign Design => Loop.Design;

    public IReadOnlyList<Expectation> Bounds { get; }

    /// <summary>The types of fault that it accepts.</summary>
    public IReadOnlyList<string> Types { get; }

    /// <summary>Faults begin before this sample.</summary>
    public long Horizon { get; }

    /// <summary>How long a lasting fault is, or null when none is drawn.</summary>
    public long? LastingSamples { get; }

    /// <summary>No campaign has more samples than this.</summary>
    public long Samples { get; }

    public static List<Subject> In(MeshDocument mesh, ChaosSettings settings)
    {
        var bounds = mesh.Expectations.Where(expected => settings.ChecksBounds && expected.Bound is not null)
            .ToLookup(expected => expected.Loop);
        return [.. mesh.Loops
            .DistinctBy(loop => (loop.Design.BaseName, string.Concat(bounds[loop.Name].Select(bound => bound.Bound))))
            .Select(
                loop => loop with { Design = Simulated(loop.Design), Faults = [.. loop.Faults.Where(fault => fault.IsProbe)] })
            .Select(loop => new Subject(loop, [.. bounds[loop.Name]], mesh, settings))];
    }

    /// <summary>Changes to the rig that the loop accepts. There may be none.</summary>
    public List<RigChange> DrawChanges(Random random)
    {
        try
        {
            var changes = _changesRig ? RigChange.Draw(Design, random) : [];
            DesignWith(changes);
            return changes;
        }
        catch (SetupException)
        {
            // For example, no state of the model gives the output that was drawn.
            return [];
        }
    }

    public LoopDesign DesignWith(IReadOnlyList<RigChange> changes)
    {
        if (changes.Count == 0)
        {
            return Design;
        }

        var source = JsonNode.Parse(Design.Source)!.AsObject();
        foreach (var change in changes)
        {
            change.ApplyTo(source);
        }

        return _variants.Read(source);
    }

    /// <summary>Runs it with no fault, which must be done before any campaign.</summary>
    public void WarmUp(CancellationToken stop) =>
        Simulator.Run([Loop], Design.TimeOf(Samples), new Recorder(this), stop);

    /// <summary>A true output with no fault.</summary>
    public double UsualOutput(long sample, int output) =>
        _outputs[((int)sample * Design.Process.Outputs.Count) + output];

    /// <summary>The place on the ladder of whoever serves with no fault.</summary>
    public int UsualRank(long sample) => _ranks[(int)sample];

    /// <summary>A real rig's model stands in for it, as it does in the file that a failure is saved to.</summary>
    private static LoopDesign Simulated(LoopDesign design)
    {
        var source = JsonNode.Parse(design.Source)!.AsObject();
        return design.Rig is not null && source.Remove("plant") ? LoopReader.FromSource(source.ToJsonString()) : design;
    }

    private sealed class Recorder(Subject subject) : ISampleSink
    {
        public void OnSample(SampleRecord record)
        {
            subject._outputs.AddRange(record.TrueOutputs!);
            subject._ranks.Add(HandoverCheck.RankOf(record.ControlSource, subject.Design));
        }
    }
}
