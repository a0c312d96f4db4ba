using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Plants.Settings;

namespace ControlMesh.MeshFile;

/// <summary>Reads a mesh file's 'faults', and hands each to the loops that it names.</summary>
internal static class FaultReader
{
    public const int MaxFaults = 10_000;

    public static Shape Shape =>
        Shape.Named("fault", () => Shape.Map(FaultDefinition.Keys, LoopNames.Keys, KeysOfTypes()));

    public static List<LoopDefinition> AddTo(List<LoopDefinition> loops, Setting? list)
    {
        if (list?.Items.Count > MaxFaults)
        {
            throw list.Error($"There are more than {MaxFaults} faults.", "Split them between several files.");
        }

        var faults = loops.ToDictionary(loop => loop.Name, _ => new List<FaultDefinition>());
        foreach (var entry in list?.Items ?? [])
        {
            entry.Required(FaultDefinition.AtKey, "60s");
            foreach (var copies in LoopNames.Select(entry, loops).GroupBy(loop => loop.Design.BaseName))
            {
                var fault = FaultDefinition.Read(entry, copies.First().Design);
                copies.ToList().ForEach(loop => faults[loop.Name].Add(fault));
            }
        }

        return [.. loops.Select(loop => loop with { Faults = faults[loop.Name] })];
    }

    private static KeyBlock KeysOfTypes()
    {
        var block = new KeyBlock();
        foreach (var key in FaultCatalog.Types.Values.SelectMany(type => type.Keys))
        {
            block.Add(key.Name, key.Help, ShapeOf(key.Kind));
        }

        return block;
    }

    private static Shape ShapeOf(FaultKeyKind kind) => kind switch
    {
        FaultKeyKind.Choice => Shape.Text,
        FaultKeyKind.Offset or FaultKeyKind.Rate or FaultKeyKind.Position => Shape.Number(),
        FaultKeyKind.Size => Shape.Positive,
        FaultKeyKind.Interval => Shape.Interval,
        FaultKeyKind.Probability => Shape.Number(0, 1),
        FaultKeyKind.Duration => Shape.Duration,
        FaultKeyKind.Parameters => Shape.ByName(Shape.NumberOrText),
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };
}
