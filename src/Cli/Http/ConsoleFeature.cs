using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Cli.Run;
using ControlMesh.Gateway.Api;
using ControlMesh.Gateway.OperatorConsole;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Http;

/// <summary>Puts the operator console wherever an edge serves HTTP.</summary>
internal sealed class ConsoleFeature : IRunFeature
{
    public IEnumerable<Option> Options => [];

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services) =>
        services.AddSingleton<IHttpRoutes, ConsoleRoutes>();
}
