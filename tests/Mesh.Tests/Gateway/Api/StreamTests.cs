using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using ControlMesh.Gateway.Api.Live;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Gateway.Api;

public sealed class StreamTests
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    [Fact]
    public async Task The_stream_begins_with_a_snapshot_and_then_tells_what_changes()
    {
        await using var node = await ServedNode.StartAsync();
        using var events = new StreamReader(await node.Api.Http.GetStreamAsync("/api/stream"));

        var snapshot = await NextAsync(events, "snapshot", _ => true);
        Assert.Equal(("heater-2", "°C"), (snapshot.At("loops.1.name"), snapshot.At("loops.1.outputs.0.unit")));

        await node.Api.OkAsync("PUT /api/loops/heater-2/setpoints", """{"temperature": 36.123456789}""");
        await node.Api.OkAsync("PUT /api/loops/heater-2/mode", """{"mode": "manual"}""");
        var tick = await NextAsync(events, "tick", data => data["changed"].With("row.mode", "manual") is not null);
        Assert.Equal(("1", "36.1235"), (tick["changed"].With("row.mode", "manual").At("index"), tick.At("values.1.2")));

        await node.Api.OkAsync("POST /api/loops/heater-2/faults", "{type: sensor-dropout, signal: temperature}");
        await NextAsync(events, "alarms", alarms => alarms.With("id", "heater-2:reading") is not null);
        await node.Api.OkAsync("DELETE /api/loops/heater-1");
        await NextAsync(events, "snapshot", data => data["loops"]!.AsArray().Count == 1);
        await node.Api.UntilAsync("/api/loops?spark=true", rows => rows[0]!["outputs"]![0]!["spark"]!.AsArray() is [.., null]);
    }

    [Fact]
    public async Task A_client_that_stops_reading_is_dropped()
    {
        await using var node = await ServedNode.StartAsync(
            MeshReader.Parse("{version: 1, loops: [{name: h, copies: 300, period: 1h, model: air-heater, controllers: [{type: pid}]}]}"));
        var stream = node.Service<LiveStream>();
        using var stalled = new TcpClient(AddressFamily.InterNetwork) { ReceiveBufferSize = 1024 };
        await stalled.ConnectAsync(IPEndPoint.Parse(new Uri(node.Url).Authority));
        await stalled.GetStream().WriteAsync("GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray());
        var waited = Stopwatch.StartNew();
        while (stream.ClientCount == 0 && waited.Elapsed < Timeout)
        {
            await Task.Delay(10);
        }

        Assert.Equal(1, stream.ClientCount);
        while (stream.ClientCount > 0 && waited.Elapsed < Timeout)
        {
            stream.Tick(spark: false);
            await Task.Delay(1);
        }

        Assert.Equal(0, stream.ClientCount);
        await Assert.ThrowsAsync<IOException>(() => stalled.GetStream().CopyToAsync(Stream.Null).WaitAsync(Timeout));
    }

    private static async Task<JsonNode> NextAsync(StreamReader events, string name, Func<JsonNode, bool> condition)
    {
        using var timeout = new CancellationTokenSource(Timeout);
        while (true)
        {
            var line = await events.ReadLineAsync(timeout.Token) ?? throw new EndOfStreamException();
            if (line == $"event: {name}" && JsonNode.Parse((await events.ReadLineAsync(timeout.Token))!["data: ".Length..]) is { } data
                && condition(data))
            {
                return data;
            }
        }
    }
}
