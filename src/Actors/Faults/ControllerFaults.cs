namespace ControlMesh.Actors.Faults;

/// <summary>Faults in one rung. They travel with its requests, and so reach it on any node.</summary>
internal static class ControllerFaults
{
    private static readonly FaultKey Rung = FaultKey.Rung("the best rung", "The rung.");
    private static readonly FaultKey Delay = FaultKey.Duration("delay", 2, "How much longer each solve takes.");

    public static FaultType[] Types { get; } =
    [
        Type("controller-delay", "The rung answers late.", [Delay], entry => new(Delay: entry.Duration(Delay))),
        Type("controller-crash", "The controller throws, and is built anew.", [], _ => new(Misbehaviour.Crash)),
        Type("controller-hang", "A solve never returns.", [], _ => new(Delay: TimeSpan.MaxValue)),
        Type("controller-nan", "The rung proposes NaN.", [], _ => new(Misbehaviour.NotANumber)),
        Type("controller-wild", "The rung proposes values far outside the limits.", [], ReadWild),
        Type("controller-infeasible", "The rung finds no plan.", [], _ => new(Misbehaviour.Infeasible)),
    ];

    private static FaultType Type(string name, string help, FaultKey[] keys, Func<FaultEntry, ControllerFault> read) =>
        new(name, help, [Rung, .. keys], entry =>
        {
            var fault = new RungFault(entry.Choice(Rung) ?? 0, read(entry));
            return _ => fault;
        });

    private static ControllerFault ReadWild(FaultEntry entry) =>
        entry.Loop.Process.Inputs.Any(input => double.IsFinite(input.ReachableFrom(0).Width))
            ? new(Misbehaviour.Wild)
            : throw entry.Setting.Error(
                $"No input of '{entry.Loop.BaseName}' is limited, so any value would be written.",
                "Give an input 'limits' or 'max-move'.");
}

/// <summary>Puts a <see cref="ControllerFault"/> on one rung's requests.</summary>
internal sealed class RungFault(int target, ControllerFault fault) : Fault
{
    public override ControllerFault Disturb(int rung, ControllerFault others) => rung != target ? others : new(
        fault.Misbehaviour == Misbehaviour.None ? others.Misbehaviour : fault.Misbehaviour,
        fault.Delay > others.Delay ? fault.Delay : others.Delay);
}
