namespace ControlMesh.Actors.Faults;

/// <summary>One type of fault.</summary>
/// <param name="Name">Its name in the mesh file.</param>
/// <param name="Help">What it does, in one line.</param>
/// <param name="Keys">Its keys, beside type, loop, at, for and repeat.</param>
/// <param name="Read">Reads those keys, and returns what makes its effect from a loop's own random numbers.</param>
internal sealed record FaultType(
    string Name, string Help, IReadOnlyList<FaultKey> Keys, Func<FaultEntry, Func<Random, Fault>> Read);

/// <summary>Every type of fault, by its name in the mesh file.</summary>
internal static class FaultCatalog
{
    private static readonly FaultType[] All =
    [
        .. SensorFaults.Types,
        .. ActuatorFaults.Types,
        .. PlantFaults.Types,
        .. ControllerFaults.Types,
        .. ActorFaults.Types,
        .. MessageFaults.Types,
    ];

    public static IReadOnlyDictionary<string, FaultType> Types { get; } =
        new OrderedDictionary<string, FaultType>(All.Select(type => KeyValuePair.Create(type.Name, type)));
}
