using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// Runs campaigns on several threads. Each depends only on the file, the seed and its number, so the results do too.
/// </summary>
internal sealed class ChaosRun(MeshDocument mesh, ChaosSettings settings, int threads, CancellationToken stop = default)
{
    public const int MaxRuns = 1_000_000;

    /// <summary>The first campaign to break each promise or bound on each loop is shrunk, up to this many.</summary>
    public const int MaxShrunk = 20;

    public static IEnumerable<string> RealRigWarnings(MeshDocument mesh) => mesh.Loops
        .Where(loop => loop.Design.Rig is not null)
        .Select(loop => $"{loop.Name} has a real rig. Its model is simulated instead.");

    public static IEnumerable<string> UntriedWarnings(ChaosResults results, int runs)
    {
        var untried = results.Subjects.Skip(runs).Select(subject => subject.Loop.Name).ToList();
        return untried.Count == 0
            ? []
            : [$"There are fewer runs than loops, so {untried.Count} loops had no campaign, from {untried[0]} on."];
    }

    /// <exception cref="SetupException">None of the types of fault applies to any loop.</exception>
    public ChaosResults Run(int runs, int seed, IProgress<double>? progress = null)
    {
        List<Subject> subjects = [.. Subject.In(mesh, settings).Where(subject => subject.Types.Count > 0)];
        if (subjects.Count == 0)
        {
            throw new SetupException(
                $"No loop accepts a fault of type {string.Join(" or ", settings.Types)}.",
                "Name other types.",
                mesh.Path);
        }

        ForEach(Math.Min(runs, subjects.Count), i => subjects[i].WarmUp(stop));
        var results = new CampaignResult[runs];
        var done = 0;
        ForEach(runs, i =>
        {
            var campaign = Campaign.Draw(i + 1, subjects, seed);
            var kind = ChaosResults.KindOf(campaign);
            results[i] = new CampaignResult(i + 1, campaign.Subject, kind, campaign.Run(stop: stop));
            progress?.Report((double)Interlocked.Increment(ref done) / runs);
        });

        var failing = results.Where(result => result.Outcome.Breach is not null)
            .GroupBy(result => (result.Subject, result.Outcome.Breach!.Name))
            .OrderBy(group => group.First().Outcome.Breach!.Bound is not null)
            .Take(MaxShrunk)
            .ToList();
        var findings = new Finding[failing.Count];
        ForEach(failing.Count, i =>
        {
            var first = failing[i].First();
            var (campaign, breach) = Shrinker.Shrink(
                Campaign.Draw(first.Number, subjects, seed), first.Outcome.Breach!, stop);
            findings[i] = new Finding($"failure-{i + 1}.yaml", campaign, breach, failing[i].Count());
        });
        return new ChaosResults(seed, subjects, results, findings);
    }

    private void ForEach(int count, Action<int> work)
    {
        try
        {
            var numbers = Partitioner.Create(Enumerable.Range(0, count), EnumerablePartitionerOptions.NoBuffering);
            var cores = new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = stop };
            Parallel.ForEach(numbers, cores, work);
            stop.ThrowIfCancellationRequested();
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }
}
