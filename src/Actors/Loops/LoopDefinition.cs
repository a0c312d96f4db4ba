using ControlMesh.Actors.Faults;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Loops;

/// <summary>One loop, ready to run.</summary>
/// <param name="Name">Its name, with the copy's number if it is one of several.</param>
/// <param name="Design">What it shares with its copies.</param>
/// <param name="MeshSeed">The mesh file's seed.</param>
internal sealed record LoopDefinition(string Name, LoopDesign Design, int MeshSeed = 0)
{
    public IReadOnlyList<FaultDefinition> Faults { get; init; } = [];

    /// <summary>
    /// Random numbers that depend only on the mesh's seed, the loop's name and their purpose, so that other loops do
    /// not change them.
    /// </summary>
    public Random RandomFor(string purpose)
    {
        // FNV-1a, because string.GetHashCode differs from run to run.
        var hash = 2166136261u;
        foreach (var c in FormattableString.Invariant($"{MeshSeed}/{Name}/{purpose}"))
        {
            hash = unchecked((hash ^ c) * 16777619u);
        }

        // Generators with near seeds give related numbers, so the last character is mixed in once more.
        hash = unchecked((hash ^ (hash >> 15)) * 2246822519u);
        return new Random((int)((hash ^ (hash >> 13)) & int.MaxValue));
    }
}
