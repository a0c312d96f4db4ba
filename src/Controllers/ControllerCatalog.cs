using ControlMesh.Controllers.Lq;
using ControlMesh.Controllers.Mpc;
using ControlMesh.Controllers.Pid;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Controllers;

/// <summary>The controllers that a mesh file can name.</summary>
internal static class ControllerCatalog
{
    public static IReadOnlyDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>> Types { get; } =
        new Dictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>(MpcCatalog.Types)
        {
            ["pid"] = PidReader.Read,
            ["lqr"] = LqReader.ReadLqr,
            ["lq-integral"] = LqReader.ReadIntegral,
            ["scpc"] = LqReader.ReadScpc,
            ["lqcpc"] = LqReader.ReadLqcpc,
        };

    private static readonly KeyBlock Keys = new();
    public static readonly Key TypeKey = Keys.Required("type", "The kind of controller.", Shape.Words(Types.Keys));

    /// <summary>The keys of every type of controller.</summary>
    public static KeyBlock[] Blocks => [Keys, MpcCatalog.Keys, PidReader.Keys, LqReader.Keys];

    /// <summary>Designs the controller that a rung's <c>type</c> names, from the rung's other keys.</summary>
    public static ControllerDesign Read(
        Setting rung,
        ProcessSetup process,
        IDictionary<string, Func<Setting, ProcessSetup, ControllerDesign>>? ownTypes = null)
    {
        var read = rung.Required(TypeKey, "linear-mpc").ChooseType(Types, ownTypes);
        return rung.Locate(() => read(rung, process));
    }
}
