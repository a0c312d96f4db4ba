using ControlMesh.Controllers;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Gateway.MeshFile;

/// <summary>What a mesh file may name beyond what is built in.</summary>
public sealed record MeshOptions
{
    /// <summary>Your own models, by the type that names them. Each is given the loop's <c>model</c> setting.</summary>
    public IDictionary<string, Func<Setting, ProcessModel>> Models { get; init; } = new Dictionary<string, Func<Setting, ProcessModel>>();

    /// <summary>Your own controllers, by the type that names them. Each is given its rung's setting.</summary>
    public IDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>> Controllers { get; init; } =
        new Dictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>();

    /// <summary>Stands in for a real rig where there is none to reach, as on a compute node or in a replay. Its plant block is not read.</summary>
    internal Func<ProcessSetup, RigDefinition>? StandInRig { get; init; }
}
