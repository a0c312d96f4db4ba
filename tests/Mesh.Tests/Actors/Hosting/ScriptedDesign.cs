using ControlMesh.Controllers;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Mesh.Tests.Actors.Hosting;

/// <summary>A user's own controller, of the type "scripted", whose single input is a function of the request.</summary>
internal sealed class ScriptedDesign(ProcessSetup process, Func<ControlRequest, double> law) : ControllerDesign(process), IController
{
    public static MeshOptions Options(Func<ControlRequest, double> law) =>
        new() { Controllers = { ["scripted"] = (_, process) => new ScriptedDesign(process, law) } };

    public override IController CreateController() => this;

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        inputs[0] = law(request);
        return new ControlResult(ControlStatus.Solved);
    }

    public void Reset()
    {
    }
}
