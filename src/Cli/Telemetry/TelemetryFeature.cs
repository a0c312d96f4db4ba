using System.CommandLine;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Cli.Cluster;
using ControlMesh.Cli.Run;
using ControlMesh.Gateway.Telemetry;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Telemetry;

/// <summary>What the OTEL_* variables and <c>--log</c> do.</summary>
internal sealed class TelemetryFeature : IRunFeature, IComputeFeature
{
    private readonly Option<string?> _log =
        new Option<string?>("--log") { Description = "Also write every event to standard error, as a line of JSON." }
            .AcceptOnlyFromAmong("json");

    public IEnumerable<Option> Options => [_log];

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services) =>
        services.AddEdgeTelemetry(ReadEnvironment(call), JsonLog(call), warning => call.Warn(warning));

    public void Configure(Invocation call, IServiceCollection services) =>
        services.AddComputeTelemetry(ReadEnvironment(call), JsonLog(call), warning => call.Warn(warning));

    private static TelemetryOptions ReadEnvironment(Invocation call)
    {
        var options = new TelemetryOptions(Environment.GetEnvironmentVariable);
        call.Warn(options.Warnings);
        return options;
    }

    private TextWriter? JsonLog(Invocation call) => call.Get(_log) is null ? null : call.Error;
}
