using System.Text.Json.Nodes;
using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Workbench.Chaos;

/// <summary>One schedule of faults on one loop.</summary>
/// <param name="Number">Its number among the runs, from 1.</param>
/// <param name="Subject">The loop.</param>
/// <param name="Seed">The seed of the noise and of the faults' own random numbers.</param>
/// <param name="Faults">The faults, in order of their start.</param>
internal sealed record Campaign(int Number, Subject Subject, int Seed, IReadOnlyList<DrawnFault> Faults)
{
    /// <summary>How its rig differs from the file's.</summary>
    public IReadOnlyList<RigChange> Changes { get; init; } = [];

    /// <summary>The file's bounds were written for the file's rig, so they are not checked on a changed one.</summary>
    public IReadOnlyList<Expectation> Bounds => Changes.Count == 0 ? Subject.Bounds : [];

    /// <summary>
    /// Loops take turns, and so do types. On each loop, every other campaign has one fault alone, so that its effect
    /// can be measured. Half of the rest are on a changed rig.
    /// </summary>
    public static Campaign Draw(int number, IReadOnlyList<Subject> subjects, int seed)
    {
        var (turn, place) = Math.DivRem(number - 1, subjects.Count);
        var subject = subjects[place];
        var random = (subject.Loop with { MeshSeed = seed }).RandomFor($"campaign/{number}/faults");
        var firstType = place * subject.Types.Count / subjects.Count;
        var type = subject.Types[(firstType + (turn / 2)) % subject.Types.Count];
        var isPlain = turn % 2 == 0;
        var changes = !isPlain && random.Next(2) == 0 ? subject.DrawChanges(random) : [];
        var isAlone = isPlain || (changes.Count > 0 && random.Next(2) == 0);
        var generator = new FaultGenerator(subject.Design, random, subject.LastingSamples);
        var faults = generator.Schedule(type, isAlone ? [] : subject.Types, subject.Horizon);
        return new Campaign(number, subject, random.Next(), faults) { Changes = changes };
    }

    /// <summary>Runs until a promise is broken, or until the loop has got over its faults.</summary>
    /// <param name="also">Is told of each sample too.</param>
    /// <param name="stop">Ends it early, with an exception.</param>
    public CampaignOutcome Run(ISampleSink? also = null, CancellationToken stop = default)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var watch = new CampaignWatch(this, ended.Cancel);
        var design = Subject.DesignWith(Changes);
        var loop = Subject.Loop with
        {
            Design = design,
            MeshSeed = Seed,
            Faults = [.. Subject.Loop.Faults, .. Faults.Select(fault => fault.Read(design))],
        };
        ISampleSink sink = also is null ? watch : new SampleSinks(watch, also);
        Simulator.Run([watch.Instrument(loop)], design.TimeOf(Subject.Samples), sink, ended.Token);
        stop.ThrowIfCancellationRequested();
        return watch.Outcome();
    }

    /// <summary>A mesh file that needs no other, on which 'simulate' fails in the same way.</summary>
    public string ToMeshFile(Breach breach)
    {
        const int SamplesAfter = 10;
        var design = Subject.DesignWith(Changes);
        var loop = JsonNode.Parse(design.Source)!.AsObject();
        loop.Remove("copies");
        loop["name"] = Subject.Loop.Name;
        var samples = Math.Max(design.SampleAt(breach.Failure.Time) + 1 + SamplesAfter, breach.Bound?.Span.Needed ?? 0);
        var mesh = new JsonObject
        {
            ["version"] = MeshReader.Version,
            ["duration"] = Durations.Format(design.TimeOf(samples)),
            ["seed"] = Seed,
            ["loops"] = new JsonArray(loop),
            ["faults"] = new JsonArray([.. Faults.Select(fault => fault.ToEntry(design))]),
            ["expect"] = new JsonArray(JsonNode.Parse(breach.Bound?.Bound ?? """{"promises": true}""")),
        };
        var heading = $"Campaign {Number}, shrunk. At {Durations.Format(breach.Failure.Time)}: {breach.Failure.Message}";
        return YamlWriter.Comment(heading) + YamlWriter.Mesh(mesh);
    }
}

/// <summary>A promise or a bound that a campaign broke.</summary>
/// <param name="Name">The promise's name, or the bound in words.</param>
/// <param name="Failure">When and how.</param>
/// <param name="Bound">The bound, or null for a promise.</param>
internal sealed record Breach(string Name, Failure Failure, Expectation? Bound = null);

/// <summary>What came of a campaign, beside the same loop with no fault.</summary>
/// <param name="Breach">A broken promise, or else the first broken bound, or null.</param>
/// <param name="Samples">How many samples it ran.</param>
/// <param name="Excursion">The furthest that a true output was from its usual path, as a share of its scale.</param>
/// <param name="Output">That output.</param>
/// <param name="OnFallback">For how long it was served from lower on the ladder than usual, or by no rung.</param>
/// <param name="Recovery">
/// From the end of the last fault until the usual rung served for good, or null when it never did.
/// </param>
/// <param name="Tripped">Whether it ended with a trip latched, which waits for a person.</param>
internal sealed record CampaignOutcome(
    Breach? Breach, long Samples, double Excursion, int Output, TimeSpan OnFallback, TimeSpan? Recovery, bool Tripped);
