using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace ControlMesh.EndToEnd.Tests.Telemetry;

public class CollectorTests
{
    [Fact]
    public async Task Every_miss_and_switch_is_kept_with_the_sampler_off_and_a_stop_flushes_all_three_signals()
    {
        // The delay is longer than the period, so samples 4 and 5 are misses however the machine is loaded.
        const string Mesh = """
            version: 1
            loops: [{name: heater, period: 250ms, model: air-heater, controllers: [{name: mpc, type: linear-mpc}], supervisor: {demote-after: 10}}]
            faults: [{at: 1s, for: 0.5s, type: controller-delay, controller: mpc, delay: 260ms}]
            """;
        await using var collector = await OtlpReceiver.StartAsync();
        using var folder = new ScratchFolder();
        using var run = new ControlMeshProcess(
            ["run", folder.Write("mesh.yaml", Mesh), "--for", "2.5s", "--out", folder.Root, "--json", "--log", "json"],
            new Dictionary<string, string>
            {
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.Http,
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
                ["OTEL_EXPORTER_OTLP_HEADERS"] = "api-key=secret",
                ["OTEL_TRACES_SAMPLER"] = "always_off",
                ["OTEL_SERVICE_NAME"] = "pilot-plant",
                ["OTEL_RESOURCE_ATTRIBUTES"] = "site=north",
            });

        Assert.Equal(0, await run.ExitAsync());

        var roots = collector.Spans.Where(span => span.Parent == "").ToDictionary(span => Number(span.Tags["sample"]) * 0.25);
        var rows = File.ReadLines(folder.PathOf("heater.csv")).Select(line => line.Split(',')).ToList();
        var misses = rows.Where(row => row[Array.IndexOf(rows[0], "controller")] == "pid").Select(row => Number(row[0])).ToList();
        var switches = JsonNode.Parse(run.Output)!["loops"]![0]!["switches"]!.AsArray();
        Assert.NotEmpty(misses);
        Assert.NotEmpty(switches);
        Assert.All(misses, time => Assert.Equal("true", roots[time].Tags["miss"]));
        Assert.All(switches, change => Assert.Equal((string)change!["reason"]!, roots[(double)change["time"]!].Tags["reason"]));
        Assert.All(roots.Values, root => Assert.Contains("true", new[] { root.Tags["miss"], root.Tags["switch"] }));
        Assert.All(roots.Values, root => Assert.Equal(("pilot-plant", "north"), (root.Resource["service.name"], root.Resource["site"])));
        Assert.All(collector.Keys, key => Assert.Equal("secret", key));
        Assert.Contains("controlmesh.sample.latency", collector.MetricNames);

        var lines = run.Error.Split('\n').Where(line => line.StartsWith('{')).Select(line => JsonNode.Parse(line)!);
        var logged = lines.Where(line => (string?)line["kind"] == "switch").Select(line => (string)line["message"]!).ToList();
        Assert.Equal(switches.Count, logged.Count);
        Assert.Equal(logged, collector.Logs.Where(log => log.Tags["kind"] == "switch").Select(log => log.Body));
    }

    [Fact]
    public async Task A_collector_that_refuses_or_never_answers_changes_nothing()
    {
        const string Mesh = """
            version: 1
            duration: 2s
            loops: [{name: heater, period: 500ms, model: air-heater, controllers: [{type: pid}], schedule: [{at: 0.5s, set: {temperature: 37}}]}]
            """;
        using var folder = new ScratchFolder();
        using Socket refusing = Bound(), silent = Bound();
        silent.Listen();
        var mesh = folder.Write("mesh.yaml", Mesh);
        ControlMeshProcess Run(string name, Socket? collector, string protocol) => new(
            ["run", mesh, "--for", "2s", "--out", folder.PathOf(name), "--json"],
            new Dictionary<string, string>
            {
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector is null ? "" : $"http://{collector.LocalEndPoint}",
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = protocol,
                ["OTEL_TRACES_SAMPLER"] = "always_on",

                // An exit that waited for the exporter would outlast the test's timeout.
                ["OTEL_EXPORTER_OTLP_TIMEOUT"] = "3600000",
            });
        using ControlMeshProcess alone = Run("alone", null, "grpc"), refused = Run("refused", refusing, "grpc"), ignored = Run("ignored", silent, "http/protobuf");

        foreach (var (name, run) in new[] { ("alone", alone), ("refused", refused), ("ignored", ignored) })
        {
            Assert.Equal(0, await run.ExitAsync());
            var loop = JsonNode.Parse(run.Output)!["loops"]![0]!;
            Assert.Equal((4, 0, 0), ((int)loop["samples"]!, (int)loop["skipped"]!, (int)loop["late"]!));
            Assert.Equal(File.ReadAllText(folder.PathOf("alone/heater.csv")), File.ReadAllText(folder.PathOf($"{name}/heater.csv")));
        }

        Assert.True(silent.Poll(0, SelectMode.SelectRead), "Nothing tried to reach the silent collector.");
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Socket Bound()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }
}
