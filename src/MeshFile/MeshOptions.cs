using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Gateway.MeshFile;

/// <summary>What a mesh file may name beyond what is built in.</summary>
/// <remarks>
/// A type of your own replaces a built-in type of the same name. Each function is called while the file is read. It
/// reports a wrong value with <see cref="Setting.Error"/>, and a key that it does not ask for is refused as unknown.
/// </remarks>
public sealed record MeshOptions
{
    /// <summary>Your own models, by the type that names them. Each is given the loop's <c>model</c> setting.</summary>
    public IDictionary<string, Func<Setting, ProcessModel>> Models { get; init; } =
        new Dictionary<string, Func<Setting, ProcessModel>>();

    /// <summary>Your own controllers, by the type that names them. Each is given its rung's setting.</summary>
    public IDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>> Controllers { get; init; } =
        new Dictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>();

    /// <summary>
    /// Your own estimators, by the type that names them. Each is given the <c>estimator</c> setting of its loop or
    /// rung, which has no keys where the file gives only the type's name.
    /// </summary>
    public IDictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>> Estimators { get; init; } =
        new Dictionary<string, Func<Setting, ProcessSetup, EstimatorDesign>>();

    /// <summary>
    /// Your own rigs, by the type that names them. Each is given the loop's <c>plant</c> setting. The type
    /// <c>simulated</c> cannot be replaced, so a file that says it never reaches a real rig.
    /// </summary>
    public IDictionary<string, Func<Setting, ProcessSetup, RigDefinition>> Rigs { get; init; } =
        new Dictionary<string, Func<Setting, ProcessSetup, RigDefinition>>();

    /// <summary>
    /// Stands in for a real rig where there is none to reach, as on a compute node or in a replay. Its plant block is
    /// not read.
    /// </summary>
    internal Func<ProcessSetup, RigDefinition>? StandInRig { get; init; }
}
