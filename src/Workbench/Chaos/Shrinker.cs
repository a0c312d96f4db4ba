namespace ControlMesh.Workbench.Chaos;

/// <summary>
/// Shrinks a failing campaign until no change to the rig can be removed, and no fault removed, shortened or moved
/// earlier by a halving step, without the same promise or bound holding again.
/// </summary>
internal static class Shrinker
{
    public static (Campaign Campaign, Breach Breach) Shrink(
        Campaign campaign, Breach breach, CancellationToken stop)
    {
        for (var shrunk = true; shrunk;)
        {
            shrunk = false;
            foreach (var candidate in Smaller(campaign, breach))
            {
                if (candidate.Run(stop: stop).Breach is { } found && found.Name == breach.Name)
                {
                    campaign = candidate;
                    breach = found;
                    shrunk = true;
                    break;
                }
            }
        }

        return (campaign, breach);
    }

    private static IEnumerable<Campaign> Smaller(Campaign campaign, Breach breach)
    {
        // What comes after the breach cannot have caused it. Cutting that off first makes every later trial shorter.
        var end = campaign.Subject.Design.SampleAt(breach.Failure.Time) + 1;
        if (campaign.Faults.Any(fault => fault.End > end))
        {
            var begun = campaign.Faults.Where(fault => fault.First < end);
            yield return campaign with
            {
                Faults = [.. begun.Select(fault => fault with { Length = Math.Min(fault.Length, end - fault.First) })],
            };
        }

        foreach (var change in campaign.Changes)
        {
            yield return campaign with { Changes = [.. campaign.Changes.Except([change])] };
        }

        foreach (var faults in Smaller(campaign.Faults))
        {
            yield return campaign with { Faults = [.. faults.OrderBy(fault => fault.First)] };
        }
    }

    /// <summary>
    /// Each has fewer faults, or less time in fault, or the same and an earlier start, so shrinking ends.
    /// </summary>
    private static IEnumerable<IEnumerable<DrawnFault>> Smaller(IReadOnlyList<DrawnFault> faults)
    {
        IEnumerable<DrawnFault> Replace(int index, params DrawnFault[] others) =>
            faults.Take(index).Concat(others).Concat(faults.Skip(index + 1));

        for (var i = 0; i < faults.Count; i++)
        {
            yield return Replace(i);
        }

        // Moving them all earlier comes next, because it makes every later trial shorter.
        for (var step = faults.Count > 0 ? faults[0].First : 0; step > 0; step /= 2)
        {
            var earlier = step;
            yield return faults.Select(fault => fault with { First = fault.First - earlier });
        }

        foreach (var (i, fault) in faults.Index())
        {
            for (var cut = fault.Length - 1; cut > 0; cut /= 2)
            {
                yield return Replace(i, fault with { Length = fault.Length - cut });
                yield return Replace(i, fault with { First = fault.First + cut, Length = fault.Length - cut });
            }
        }
    }
}
