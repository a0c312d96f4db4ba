using ControlMesh.Actors.Loops;
using ControlMesh.Controllers;

namespace ControlMesh.Actors.Hosting;

/// <summary>A loop with its controllers built, so that its first sample does not wait for their workspace.</summary>
internal sealed record PreparedLoop(LoopDefinition Definition, IReadOnlyList<IController> Controllers)
{
    public string Name => Definition.Name;

    public static PreparedLoop Of(LoopDefinition loop) =>
        new(loop, [.. loop.Design.Rungs.Select(rung => rung.Design.CreateController())]);
}
