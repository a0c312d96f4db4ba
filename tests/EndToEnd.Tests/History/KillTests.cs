using System.Globalization;
using System.Text.Json.Nodes;
using ControlMesh.History;
using ControlMesh.History.Format;

namespace ControlMesh.EndToEnd.Tests.History;

public sealed class KillTests : IDisposable
{
    private const string Mesh = """
        version: 1
        loops:
          - name: tanks
            copies: 3
            period: 50ms
            model: two-tank
            plant: {noise: {h1: 0.002, h2: 0.002}}
            controllers: [{name: nmpc, type: nonlinear-mpc, horizon: 10}, {name: mpc, type: linear-mpc, horizon: 10}]
            schedule: [{at: 0.3s, set: {h1: 0.6}}]
        faults:
          - {at: 0.5s, for: 0.6s, loop: tanks, type: controller-delay, controller: nmpc, delay: 80ms}
          - {at: 0.8s, for: 0.3s, loop: tanks, type: controller-crash, controller: mpc}
          - {at: 1.3s, for: 0.7s, loop: tanks-2, type: sensor-dropout, signal: h2}
        """;

    private readonly ScratchFolder _folder = new();

    private string Data => _folder.PathOf("data");

    public void Dispose() => _folder.Dispose();

    [SkippableFact]
    public async Task A_killed_node_leaves_a_whole_history_that_replays_to_identical_writes()
    {
        var (mesh, history) = (_folder.Write("mesh.yaml", Mesh), new HistoryReader(Data));
        Trend Trend() => history.Trend("tanks-2", DateTimeOffset.UtcNow.AddMinutes(-5), DateTimeOffset.UtcNow, HistoryReader.MaxPoints);

        DateTimeOffset killed;
        using (var node = ControlMeshProcess.Start("run", mesh, "--data", Data))
        {
            await node.UntilAsync(() => Task.FromResult(history.Loops().Count > 0), "the first samples");
            using var second = ControlMeshProcess.Start("run", mesh, "--data", Data);
            Assert.Equal(2, await second.ExitAsync());
            Assert.Contains("Another ControlMesh process", second.Error, StringComparison.Ordinal);
            Assert.Equal(0, (int)(await ReplayAsync())["differing"]!);

            await node.UntilAsync(() => Task.FromResult(Trend().Dates.Length > 60), "the end of the faults");
            killed = DateTimeOffset.UtcNow;
            node.Signal("KILL");
            await node.ExitAsync();
        }

        var trend = Trend();
        Assert.True(killed - trend.Dates[^1] < TimeSpan.FromSeconds(1), $"The last sample is from {killed - trend.Dates[^1]} before the kill.");
        Assert.Contains("pid", trend.ControlSources);
        using (var database = HistoryFile.Kind.OpenToRead(Data)!)
        {
            Assert.Equal(["ok"], database.Rows("PRAGMA integrity_check", row => row.GetString(0)));
        }

        using var restarted = ControlMeshProcess.Start("run", mesh, "--data", Data, "--for", "250ms", "--out", _folder.PathOf("out"));
        Assert.Equal(0, await restarted.ExitAsync());
        var rows = File.ReadAllLines(_folder.PathOf("out/tanks-1.csv")).Select(row => row.Split(',')).ToList();
        Assert.All(rows.Skip(1), row => Assert.Equal(0.6, double.Parse(row[Array.IndexOf(rows[0], "h1.setpoint")], CultureInfo.InvariantCulture)));

        var replay = await ReplayAsync();
        Assert.Equal((0, 0), ((int)replay["differing"]!, (int)replay["not_replayed"]!));
        Assert.InRange((int)replay["compared"]!, 2 * trend.Dates.Length, int.MaxValue);
    }

    private async Task<JsonNode> ReplayAsync()
    {
        using var replay = ControlMeshProcess.Start("replay", Data, "--json");
        Assert.True(await replay.ExitAsync() == 0, replay.Error + replay.Output);
        return JsonNode.Parse(replay.Output)!;
    }
}
