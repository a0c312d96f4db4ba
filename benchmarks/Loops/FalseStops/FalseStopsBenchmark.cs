using System.Collections.Concurrent;
using System.Diagnostics;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;

namespace ControlMesh.Loops.FalseStops;

/// <summary>
/// Counts the stops, trips and demotions in campaigns where nothing fails, and those that the true plant did not justify.
/// Each false one is saved in the folder false-stops. The arguments are the number of campaigns, the seed, and the names
/// of the plants to keep.
/// </summary>
internal sealed class FalseStopsBenchmark : IBenchmark
{
    private const string Folder = "false-stops";

    /// <summary>Nonlinear MPC is slow, so its plants get it in one of this many turns, and PID in the others.</summary>
    private const int TurnsPerNonlinearMpc = 8;

    private static readonly string[] Kinds = ["stop", "trip", "demotion"];

    public string Name => "false-stops";

    public Task RunAsync(string[] args)
    {
        var campaigns = args is [var count, ..] ? int.Parse(count, provider: null) : 1000;
        var seed = args is [_, var given, ..] ? int.Parse(given, provider: null) : 0;
        var names = args.Skip(2).ToList();
        var plants = BenchmarkPlant.ReadAll().FindAll(plant => names.Count == 0 || names.Contains(plant.Name));
        if (plants.Count == 0)
        {
            Console.Error.WriteLine("No plant has such a name. The names are in benchmarks/plants.yaml.");
            return Task.CompletedTask;
        }

        var seeds = new Random(seed);
        var draws = Enumerable.Range(0, campaigns).Select(number => (Number: number, Seed: seeds.Next())).ToList();

        var clock = Stopwatch.StartNew();
        var results = new Result[campaigns];
        Parallel.ForEach(
            Partitioner.Create(draws, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            draw =>
            {
                var (turn, place) = Math.DivRem(draw.Number, plants.Count);
                var plant = plants[place];
                var usesPid = turn % (plant.IsNonlinear ? TurnsPerNonlinearMpc : 2) != 0;
                var campaign = new SoundCampaign(plant, usesPid, new Random(draw.Seed));
                results[draw.Number] = Run(campaign, $"{plant.Name}-{(usesPid ? "pid" : "mpc")}", $"{seed}-{draw.Number}");
            });

        Print(results);
        var cpu = Environment.CpuUsage.TotalTime;
        Console.WriteLine($"{clock.Elapsed.TotalSeconds:F0} s, and {cpu.TotalSeconds:F0} s of CPU");
        return Task.CompletedTask;
    }

    /// <summary>
    /// A stop or a trip is justified if the true output reached its trip. A demotion is justified if the rung, left in
    /// charge with perfect sensors and valves, oscillates or lets the plant reach its trip. A sticky valve's hunting
    /// is not the rung's doing, and justifies nothing.
    /// </summary>
    private static Result Run(SoundCampaign campaign, string loop, string number)
    {
        var path = TruePath.Of(campaign.Loop(), campaign.Duration);
        var events = new List<Event>();
        if (path.Demotion is var (demotedAt, demotion))
        {
            var alone = TruePath.Of(campaign.BestRungAlone(), 2 * campaign.Duration);
            events.Add(new Event("demotion", demotedAt, demotion, IsFalse: !alone.Oscillates && !alone.ReachedTrip));
        }

        if (path.Stop is var (stoppedAt, stop))
        {
            var kind = stop.Code == ReasonCode.Trip ? "trip" : "stop";
            events.Add(new Event(kind, stoppedAt, stop, IsFalse: !path.ReachedTrip));
        }

        foreach (var found in events.Where(found => found.IsFalse))
        {
            var file = Path.Combine(Directory.CreateDirectory(Folder).Name, $"{loop}-{number}-{found.Kind}.yaml");
            var time = Durations.Format(found.Time);
            var what = $"A false {found.Kind} at {time} ({found.Reason.Code.Word()}): {found.Reason.Detail}";
            File.WriteAllText(file, campaign.ToMeshFile(what));
            Console.WriteLine($"{file}: {what}");
        }

        return new Result(loop, path.Samples, events);
    }

    private static void Print(Result[] results)
    {
        static void Row(string name, IEnumerable<Result> runs)
        {
            var events = runs.SelectMany(run => run.Events).ToLookup(found => found.Kind);
            var counts = Kinds.Select(kind => $"{events[kind].Count(),11}{events[kind].Count(found => found.IsFalse),7}");
            Console.WriteLine($"{name,-24}{runs.Count(),10}{runs.Sum(run => run.Samples),11}{string.Concat(counts)}");
        }

        var headings = string.Concat(Kinds.Select(kind => $"{kind + "s",11}{"false",7}"));
        Console.WriteLine($"{"",-24}{"campaigns",10}{"samples",11}{headings}");
        foreach (var loop in results.GroupBy(result => result.Loop).OrderBy(loop => loop.Key, StringComparer.Ordinal))
        {
            Row(loop.Key, loop);
        }

        Row("all", results);
    }

    private sealed record Event(string Kind, TimeSpan Time, Reason Reason, bool IsFalse);

    private sealed record Result(string Loop, long Samples, List<Event> Events);
}
