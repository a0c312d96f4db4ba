using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Computing;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Actors.Cluster.Messaging;
using ControlMesh.Actors.Cluster.Placing;
using ControlMesh.Actors.Solving;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ControlMesh.Gateway.Hosting;

/// <summary>Makes a node a member of a cluster.</summary>
internal static class ClusterServices
{
    public static IServiceCollection AddClusterEdge(this IServiceCollection services, ClusterOptions options) => services
        .AddLink(options)
        .AddSingleton<ClusterPlacement>()
        .AddSingleton<IRungPlacement>(provider => provider.GetRequiredService<ClusterPlacement>())
        .AddSingleton<INodeRole>(provider => provider.GetRequiredService<ClusterPlacement>());

    public static IServiceCollection AddClusterCompute(this IServiceCollection services, ClusterOptions options) => services
        .AddLink(options)
        .AddSingleton<DesignReader>(source => LoopReader.FromSource(source))
        .AddSingleton<INodeRole, ComputeHost>();

    private static IServiceCollection AddLink(this IServiceCollection services, ClusterOptions options) => services
        .AddSingleton(options)
        .AddSingleton<EdgeRpc>()
        .AddSingleton<ClusterLink>()
        .AddSingleton<IHostedService>(provider => provider.GetRequiredService<ClusterLink>())
        .AddSingleton<IClusterView, ClusterView>();
}
