using System.Net;
using System.Net.Sockets;
using ControlMesh.Gateway.Access;
using ControlMesh.Gateway.Api;
using ControlMesh.Mesh.Tests.Gateway.Api;
using Microsoft.AspNetCore.Http;

namespace ControlMesh.Mesh.Tests.Gateway.Access;

public sealed class GuardTests : IDisposable
{
    private const string Manual = "PUT /api/loops/heater-1/mode", ToManual = """{"mode": "manual"}""";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task On_loopback_a_foreign_host_a_foreign_origin_and_a_huge_body_are_refused()
    {
        await using var node = await ServedNode.StartAsync();
        var api = node.Api;

        await api.RefusedAsync(403, "host", "GET /api/loops", null, ("Host", "other.example"));
        await api.RefusedAsync(403, "host", "GET /api/loops", null, ("Host", "127.0.0.1.other.example"));
        await api.RefusedAsync(403, "origin", "GET /api/loops", null, ("Origin", "http://other.example"));
        await api.RefusedAsync(403, "origin", Manual, ToManual, ("Origin", "http://127.0.0.1:1"));
        await api.RefusedAsync(403, "origin", Manual, ToManual, ("Origin", "null"));
        await api.RefusedAsync(403, "origin", Manual, ToManual, ("Sec-Fetch-Site", "cross-site"));
        await api.RefusedAsync(413, "bytes", Manual, ToManual + new string(' ', RequestGuard.MaxBodyBytes), ("Expect", "100-continue"));
        Assert.Equal("auto", (await api.OkAsync("GET /api/loops/heater-1")).At("targetMode"));

        var own = await api.SendAsync(Manual, ToManual, ("Origin", node.Url), ("Sec-Fetch-Site", "same-origin"));
        Assert.Equal(200, own.Status);
        Assert.StartsWith("default-src 'none'", own.Headers.GetValues("Content-Security-Policy").Single(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Behind_a_proxy_any_host_will_do_but_no_other_origin()
    {
        var account = Account.ForToken("scada", Role.Operator, out var token);
        new AccountFile(_folder.Root).Change(accounts => accounts.Add(account));
        await using var node = await ServedNode.StartAsync(data: _folder.Root, change: http => http with { IsBehindProxy = true });
        using var api = new ApiClient(node.Url, token);

        Assert.Equal(200, (await api.SendAsync(Manual, ToManual, ("Host", "mesh.example"), ("Origin", "https://mesh.example"))).Status);
        Assert.Equal(
            200, (await api.SendAsync(Manual, ToManual, ("Origin", "https://mesh.example"), ("Sec-Fetch-Site", "same-origin"))).Status);
        await api.RefusedAsync(403, "origin", Manual, ToManual, ("Host", "mesh.example"), ("Origin", "https://wiki.example"));
        await node.Api.RefusedAsync(401, "token", Manual, ToManual, ("Authorization", $"Bearer {token}x"));
    }

    [Fact]
    public async Task A_node_for_probes_serves_nothing_else()
    {
        await using var node = await ServedNode.StartAsync(change: http => http with { IsProbesOnly = true });

        await node.Api.UntilAsync("/healthz", health => health.At("status") == "ok");
        await node.Api.RefusedAsync(404, "only", Manual, ToManual);
        await node.Api.RefusedAsync(404, "only", "GET /api/loops");
    }

    [Fact]
    public async Task An_address_that_floods_is_refused_and_another_is_not()
    {
        using var guard = new RequestGuard(isLoopbackOnly: false);
        Task Request(IPAddress from) =>
            guard.InvokeAsync(new DefaultHttpContext { Connection = { RemoteIpAddress = from } }, _ => Task.CompletedTask);
        var admitted = 0;

        var refusal = await Assert.ThrowsAsync<RefusalException>(async () =>
        {
            for (; admitted < 100 * RequestGuard.LongestBurst; admitted++)
            {
                await Request(IPAddress.Loopback);
            }
        });

        Assert.Equal((429, true), (refusal.Status, admitted >= RequestGuard.LongestBurst));
        await Request(IPAddress.IPv6Loopback);
    }

    [Theory]
    [InlineData("--http 0.0.0.0:0", "no accounts")]
    [InlineData("--http 127.0.0.1:0 --http-behind-proxy", "no accounts")]
    [InlineData("--http 0.0.0.0:0 --data DATA", "--http-behind-proxy")]
    [InlineData("--http 8080", "127.0.0.1:8080")]
    [InlineData("--http 127.0.0.1:99999", "not an address")]
    [InlineData("--http-behind-proxy", "Add --http")]
    [InlineData("--http 127.0.0.1:0 --http-cert MESH", "certificate cannot be used")]
    [InlineData("--http TAKEN", "is in use")]
    public async Task Flags_that_cannot_be_served_safely_are_refused_before_any_sample(string flags, string words)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var mesh = _folder.Write(
            "mesh.yaml", "{version: 1, loops: [{name: h, period: 100ms, model: air-heater, controllers: [{type: pid}]}]}");
        new AccountFile(_folder.Root).Change(accounts => accounts.Add(Account.ForToken("scada", Role.Viewer, out _)));
        var values = new Dictionary<string, string> { ["DATA"] = _folder.Root, ["MESH"] = mesh, ["TAKEN"] = $"{taken.LocalEndpoint}" };

        var result = await Meshes.Command(
            ["run", mesh, "--for", "1s", .. flags.Split(' ').Select(word => values.GetValueOrDefault(word, word))]);

        Assert.Equal((2, ""), (result.Status, result.Output));
        Assert.Contains(words, result.Error, StringComparison.Ordinal);
    }
}
