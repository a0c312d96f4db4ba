using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Hosting;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Run;

/// <summary>Something that <c>run</c> can do beside controlling, with the flags that ask for it.</summary>
internal interface IRunFeature
{
    IEnumerable<Option> Options { get; }

    /// <summary>
    /// Checks its flags and registers its services with the <see cref="EdgeNode"/>. No rig has been opened yet.
    /// </summary>
    void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services);
}
