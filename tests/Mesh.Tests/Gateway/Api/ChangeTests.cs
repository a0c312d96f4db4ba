using System.Net;
using System.Net.Sockets;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Gateway.Api;

public sealed class ChangeTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    /// <summary>A device that takes connections and never answers.</summary>
    private readonly TcpListener _device = new(IPAddress.Loopback, 0);

    public ChangeTests() => _device.Start();

    public void Dispose()
    {
        _device.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_loop_is_retuned_added_and_removed_while_the_others_run()
    {
        await using var node = await ServedNode.StartAsync();
        var (api, mesh) = (node.Api, node.Node.Mesh);
        var other = mesh.Find("heater-2")!.Context;
        await api.OkAsync("PUT /api/loops/heater-1/setpoints", """{"temperature": 38}""");
        var entry = await api.OkAsync("GET /api/loops/heater-1/definition");
        Assert.Equal("1", (await api.OkAsync("PUT /api/loops/heater-1", entry.ToJsonString())).At("unchanged"));

        entry["controllers"]![0]!["horizon"] = 70;
        entry["supervisor"] = new System.Text.Json.Nodes.JsonObject { ["promote-after"] = 10_000 };
        Assert.Equal("heater-1", (await api.OkAsync("PUT /api/loops/heater-1", entry.ToJsonString())).At("retuned.0"));
        var retuned = await api.UntilAsync(
            "/api/loops/heater-1", loop => loop.At("ladder.0.state") == "demoted" && loop.At("controller") == "pid");
        Assert.Equal("38", retuned.At("setpoints.temperature"));

        var added = await api.OkAsync("PUT /api/loops/tank 7", "period: 100ms\r\nmodel: two-tank\r\ncontrollers: [{type: pid}]");
        Assert.Equal("tank 7", added.At("added.0"));
        await api.UntilAsync("/api/loops/tank 7/trend", trend => trend.At("controllers.0") == "pid");
        await api.OkAsync("DELETE /api/loops/heater-1");

        Assert.Equal(["heater-2", "tank 7"], (await api.OkAsync("GET /api/loops")).AsArray().Select(row => row.At("name")));
        Assert.Same(other, mesh.Find("heater-2")!.Context);
    }

    [Fact]
    public async Task A_reload_touches_only_what_changed_and_a_bad_file_changes_nothing()
    {
        static string Text(int copies, string more) => $$"""
            version: 1
            loops:
              - {name: h, copies: {{copies}}, period: 100ms, model: air-heater, controllers: [{type: pid}]}
              - {{more}}
            """;
        var path = _folder.Write("mesh.yaml", Text(2, "{name: old, period: 100ms, model: two-tank, controllers: [{type: pid}]}"));
        await using var node = await ServedNode.StartAsync(MeshReader.Load(path));
        var before = node.Node.Mesh.Loops.Select(loop => loop.Context).ToArray();

        File.WriteAllText(path, Text(3, "{name: new, period: soon, model: two-tank, controllers: [{type: pid}]}"));
        await node.Api.RefusedAsync(400, "mesh.yaml:4", "POST /api/reload");
        Assert.Equal(before, node.Node.Mesh.Loops.Select(loop => loop.Context));

        File.WriteAllText(path, Text(3, "{name: new, period: 100ms, model: two-tank, controllers: [{type: pid}]}"));
        var changes = await node.Api.OkAsync("POST /api/reload");
        Assert.Equal(
            ("h-3", "new", "old", "2"), (changes.At("added.0"), changes.At("added.1"), changes.At("removed.0"), changes.At("unchanged")));
        Assert.Equal(before[..2], node.Node.Mesh.Loops.Take(2).Select(loop => loop.Context));
    }

    [Fact]
    public async Task A_loop_by_api_takes_no_point_file_or_variable_that_is_not_its_own()
    {
        var modbus = $$$"""
            period: 200ms, model: air-heater, controllers: [{type: pid}], plant: {type: modbus, address: "{{{_device.LocalEndpoint}}}",
              points: {temperature: {input-register: 0}, heater: {holding-register: 10, gain: 0.001}} }
            """;
        string Mqtt(string type, string topic) => $$$"""
            period: 200ms, model: air-heater, controllers: [{type: {{{type}}} }], plant: {type: mqtt, address: "{{{_device.LocalEndpoint}}}",
              username-env: CONTROLMESH_TEST_USER, points: {temperature: {topic: t}, heater: {topic: {{{topic}}} }} }
            """;
        var mesh = MeshReader.Parse($"{{version: 1, loops: [{{name: a, {modbus}}}, {{name: m, {Mqtt("pid", "u")}}}]}}");
        await using var node = await ServedNode.StartAsync(mesh);
        var api = node.Api;
        _folder.Write("model.yaml", "type: air-heater");

        await api.RefusedAsync(409, "would both write", "PUT /api/loops/b", $"{{{modbus}}}");
        await api.RefusedAsync(409, "is taken", "PUT /api/loops/A", "{period: 1s, model: air-heater, controllers: [{type: pid}]}");
        await api.RefusedAsync(400, "same name", "PUT /api/loops/b", $"{{name: a, {modbus}}}");
        await api.RefusedAsync(
            400, "read from disk", "PUT /api/loops/b", $"{{period: 1s, model: {{file: '{_folder.PathOf("model.yaml")}'}}}}");
        await api.RefusedAsync(400, "environment variables", "PUT /api/loops/b", $"{{{Mqtt("pid", "v")}}}");
        await api.RefusedAsync(400, "environment variables", "PUT /api/loops/m", $"{{{Mqtt("pid", "v")}}}");
        await api.RefusedAsync(400, "allow-faults", "POST /api/loops/a/faults", "{type: sensor-dropout}");
        Assert.Equal(2, node.Node.Mesh.Loops.Count);

        Assert.Equal("m", (await api.OkAsync("PUT /api/loops/m", $"{{{Mqtt("lq-integral", "u")}}}")).At("retuned.0"));
        var alarms = await api.UntilAsync("/api/alarms", all => all.With("id", "a:reading").At("suppressedBy") == "link");
        Assert.Equal("high", alarms.With("id", "a:link").At("priority"));
        Assert.Equal("modbus", (await api.OkAsync("GET /api/placements")).With("loop", "a").At("link.type"));
    }
}
