using System.Reflection;
using System.Runtime.CompilerServices;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Actors.Cluster.Placing;

/// <summary>
/// Compiles what a lane runs for a remote rung. A loop's rehearsal has no cluster, so a live sample would wait for
/// that.
/// </summary>
internal static class LaneWarmUp
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static
        | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly Type[] OnTheLane =
        [typeof(RemoteRungActor), typeof(PlacedRung), typeof(Replica), typeof(RemoteHost), typeof(RungCodec)];

    public static void Run()
    {
        var types = OnTheLane.Concat(OnTheLane.SelectMany(type => type.GetNestedTypes(Declared)));
        var methods = types.SelectMany(type => type.GetMethods(Declared));
        foreach (var method in methods.Where(method => !method.ContainsGenericParameters))
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
        }

        var lane = new Time.VirtualLane();
        var table = new Table { Width = 1 };
        new RemoteHost("", _ => { }).Ask(lane, new Question { Seat = 1, Sample = 1, Setpoints = table });
        lane.RunUntil(TimeSpan.FromTicks(1));
    }
}
