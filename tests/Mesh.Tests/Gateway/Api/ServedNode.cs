using System.Net;
using ControlMesh.Actors.Hosting;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.Gateway.Hosting;
using ControlMesh.History;
using ControlMesh.MeshFile;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Mesh.Tests.Gateway.Api;

/// <summary>An edge in this process, with its API on a free port of the loopback address.</summary>
internal sealed class ServedNode(EdgeNode node) : IAsyncDisposable
{
    public const string Heaters = """
        version: 1
        loops:
          - name: heater
            copies: 2
            period: 100ms
            model: air-heater
            signals: {temperature: {limits: [20, 50], trip: [10, 55]}, heater: {safe: 0}}
            controllers: [{name: mpc, type: linear-mpc, horizon: 60}]
            supervisor: {demote-after: 10}
        """;

    private ApiClient? _api;

    public EdgeNode Node => node;

    public string Url => Service<HttpHost>().Url!;

    public ApiClient Api => _api ??= new ApiClient(Url);

    public static async Task<ServedNode> StartAsync(
        MeshDocument? mesh = null, string? data = null, Func<HttpOptions, HttpOptions>? change = null, Action<IServiceCollection>? add = null)
    {
        var services = EdgeNode.ServicesFor(mesh ?? MeshReader.Parse(Heaters), new EdgeOptions(DataFolder: data));
        if (data is not null)
        {
            services.AddHistory(
                new HistoryOptions(data) { CommitEvery = TimeSpan.FromMilliseconds(100), SlowAfter = TimeSpan.FromSeconds(30) });
        }

        var options = new HttpOptions(new IPEndPoint(IPAddress.Loopback, 0)) { DataFolder = data };
        add?.Invoke(services);
        return new ServedNode(await EdgeNode.StartAsync(services.AddEdgeApi(change?.Invoke(options) ?? options)));
    }

    public T Service<T>()
        where T : notnull => node.Services.GetRequiredService<T>();

    public ValueTask DisposeAsync()
    {
        _api?.Dispose();
        return node.DisposeAsync();
    }
}
