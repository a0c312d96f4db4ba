using System.Reflection;
using System.Runtime.CompilerServices;

namespace ControlMesh.Numerics.Kernels;

/// <summary>
/// Compiles hot methods ahead of their first call. A warm-up misses the rare paths, which would cost milliseconds in a sample.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>Compiles the methods of these types, and of the types inside them, that pass a filter.</summary>
    public static void Compile(Func<MethodInfo, bool> filter, params Type[] types)
    {
        var methods = types.Concat(types.SelectMany(type => type.GetNestedTypes(Declared))).SelectMany(type => type.GetMethods(Declared));
        foreach (var method in methods.Where(method => !method.ContainsGenericParameters && filter(method)))
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
        }
    }

    /// <summary>Such methods are left out when a program is compiled ahead of time.</summary>
    public static bool IsAlwaysOptimised(MethodInfo method) =>
        method.MethodImplementationFlags == MethodImplAttributes.AggressiveOptimization;
}
