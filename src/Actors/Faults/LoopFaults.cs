using ControlMesh.Actors.Loops;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Faults;

/// <summary>
/// The faults of one loop, and which are in force on the present sample. Only the loop's lane touches it.
/// </summary>
internal sealed class LoopFaults(LoopDefinition loop)
{
    private List<FaultDefinition> _planned = [.. loop.Faults];
    private List<FaultDefinition> _acting = [];
    private PlantUpset _upset = PlantUpset.None;
    private TimeSpan _nextChange = TimeSpan.MinValue;

    public LoopDesign Design => loop.Design;

    /// <summary>The faults that have not ended, whether or not they have begun.</summary>
    public IReadOnlyList<FaultDefinition> Planned => _planned;

    /// <summary>The faults in force. The list is replaced, never changed.</summary>
    public IReadOnlyList<FaultDefinition> InForce { get; private set; } = [];

    /// <summary>Their effects and any probes, in the order in which they were listed.</summary>
    public Fault[] Effects { get; private set; } = [];

    /// <summary>Called when the plant's faults change, with the first sample that the change applies to.</summary>
    public Action<long, PlantUpset>? PlantChanged { get; set; }

    public bool Pauses => Array.Exists(Effects, fault => fault.Pauses);

    public void Add(FaultDefinition fault)
    {
        _planned.Add(fault);
        _nextChange = TimeSpan.MinValue;
    }

    /// <summary>Ends a fault. Any occurrence of one that repeats ends them all.</summary>
    public bool Remove(FaultDefinition fault)
    {
        _nextChange = TimeSpan.MinValue;
        return _planned.RemoveAll(planned => planned == fault with { At = planned.At }
            && (planned.At == fault.At || fault.Repeat is not null)) > 0;
    }

    /// <summary>Ends every fault, so that none can keep a stopping loop's safe values from its rig.</summary>
    public void EndAll(long sample)
    {
        _planned.Clear();
        Change(sample);
    }

    /// <summary>Begins and ends faults for a sample.</summary>
    public void Advance(long sample)
    {
        if (loop.Design.TimeOf(sample) >= _nextChange)
        {
            Change(sample);
        }

        foreach (var fault in Effects)
        {
            fault.Tick(sample);
        }
    }

    public ControllerFault ForRung(int rung)
    {
        var combined = default(ControllerFault);
        foreach (var fault in Effects)
        {
            combined = fault.Disturb(rung, combined);
        }

        return combined;
    }

    public void ThrowIfCrashing(ActorRole actor)
    {
        foreach (var fault in Effects)
        {
            if (fault.Crashes(actor))
            {
                throw new InjectedFaultException($"The {actor.Word()} crashed on an injected fault.");
            }
        }
    }

    private void Change(long sample)
    {
        var time = loop.Design.TimeOf(sample);
        _planned = [.. _planned.Select(fault => fault.OccurrenceAt(time)).OfType<FaultDefinition>()];
        _nextChange = _planned.Min(fault => fault.At > time ? fault.At : fault.At + fault.For) ?? TimeSpan.MaxValue;
        var acting = _planned.FindAll(fault => fault.Covers(time));
        if (acting.SequenceEqual(_acting))
        {
            return;
        }

        var running = _acting.Zip(Effects).DistinctBy(pair => pair.First).ToDictionary();
        Effects = [.. acting.Select(fault => running.GetValueOrDefault(fault) ?? Begin(fault))];
        InForce = acting.FindAll(fault => !fault.IsProbe);
        _acting = acting;

        var upset = Effects.Aggregate(PlantUpset.None, (others, fault) => fault.Upset(others));
        if (!ReferenceEquals(upset, _upset))
        {
            _upset = upset;
            PlantChanged?.Invoke(sample, upset);
        }
    }

    private Fault Begin(FaultDefinition fault) =>
        fault.Create(loop.RandomFor($"{fault.Type}/{fault.Target}/{fault.At.Ticks}"));
}
