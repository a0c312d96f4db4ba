using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Cli.Run;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Cluster;

/// <summary><c>run --cluster</c>.</summary>
internal sealed class ClusterFeature : IRunFeature
{
    private readonly ClusterFlags _flags = new();

    public IEnumerable<Option> Options => _flags.Options;

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services)
    {
        if (_flags.Read(call) is { } cluster)
        {
            services.AddClusterEdge(cluster);
        }
    }
}
