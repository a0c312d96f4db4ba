using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using Xunit.Abstractions;
using static System.FormattableString;

namespace ControlMesh.EndToEnd.Tests.Cluster;

/// <summary>An edge process with 20 noisy loops, watched through what a user sees: its output and its result files.</summary>
internal sealed class WatchedEdge : IDisposable
{
    /// <summary>The groups of loops: on compute nodes only, with and without a standby, and placed by default.</summary>
    public const string Standby = "standby", Single = "single", Auto = "auto";

    private const int Loops = 20;

    private readonly ScratchFolder _folder = new();
    private readonly Stopwatch _watch = Stopwatch.StartNew();
    private readonly ITestOutputHelper _output;
    private readonly string _mesh;
    private double _start = double.PositiveInfinity;

    public WatchedEdge(ITestOutputHelper output, string[] flags, string[]? launcher = null)
    {
        static string Loop(string name, int copies, string place) => Invariant($$$"""
              - name: {{{name}}}
                copies: {{{copies}}}
                period: {{{Form.Present.Period.TotalMilliseconds}}}ms
                model: two-tank
                plant: {noise: {h1: 0.002, h2: 0.002}}
                estimator: {type: measured}
                supervisor: {{{Form.Present.Supervisor}}}
                controllers: [{name: mpc, type: linear-mpc, horizon: 13, integral: none, {{{place}}}}]

            """);

        _output = output;
        _mesh = _folder.Write(
            "mesh.yaml",
            "version: 1\nloops:\n"
            + Loop(Standby, 7, "place: cluster, standby: true") + Loop(Single, 7, "place: cluster") + Loop(Auto, 6, "place: auto"));
        Process = new ControlMeshProcess(["run", _mesh, "--out", _folder.PathOf("out"), .. flags], launcher: launcher);
    }

    public ControlMeshProcess Process { get; }

    /// <summary>The time on the edge's clock. It is inferred from the rows, and so is never ahead.</summary>
    public double Now => _watch.Elapsed.TotalSeconds - _start;

    /// <summary>Waits until exactly these nodes host rungs, and MPC serves every loop.</summary>
    /// <returns>The time from which it has served them all.</returns>
    public async Task<double> SettlesOnAsync(params string[] nodes)
    {
        await Process.UntilAsync(() => Task.FromResult(Hosts().SetEquals(nodes)), $"rungs on {string.Join(" and ", nodes)}");
        var rows = await PassesAsync(loop => loop[^1].IsMpc, "MPC on every loop");
        return rows.Values.Max(loop => loop.FindLast(row => !row.IsMpc)?.Time ?? 0) + Form.Present.Period.TotalSeconds;
    }

    /// <summary>Waits until no compute node hosts a rung, and checks who serves then.</summary>
    public async Task IsAloneAsync()
    {
        await Process.UntilAsync(() => Task.FromResult(Hosts().Count == 0), "every rung to leave the compute nodes");
        var rows = await PassesAsync(_ => true, "the next samples");
        Assert.All(rows, loop => Assert.Equal(loop.Key.StartsWith(Auto, StringComparison.Ordinal) ? "mpc" : "pid", loop.Value[^1].ControlSource));
    }

    /// <summary>For each group, the most samples that one of its loops has had from PID since a time.</summary>
    public Dictionary<string, int> FallbacksSince(double time, string scenario, double? back = null)
    {
        var most = Read().GroupBy(loop => loop.Key.Split('-')[0]).OrderBy(group => group.Key, StringComparer.Ordinal)
            .ToDictionary(group => group.Key, group => group.Max(loop => loop.Value.Count(row => row.Time >= time && !row.IsMpc)));
        _output.WriteLine(
            Invariant($"{scenario}: PID samples {string.Join(' ', most)}; MPC everywhere after {Math.Max(0, back - time ?? 0):F1} s"));
        return most;
    }

    /// <summary>Stops the edge. Every sample must have had its write, in time, from PID or from a fresh MPC proposal.</summary>
    public async Task StopAndCheckAsync()
    {
        Process.Signal("TERM");
        Assert.Equal(0, await Process.ExitAsync());
        var summary = JsonNode.Parse(File.ReadAllText(_folder.PathOf("out/summary.json")))!["loops"]!.AsArray();
        Assert.Equal(Loops, summary.Count);
        var (rows, fresh) = (Read(), 0);
        foreach (var loop in MeshReader.Load(_mesh).Loops)
        {
            var own = rows[loop.Name];
            Assert.Subset(new HashSet<string> { "mpc", "pid" }, own.SkipLast(1).Select(row => row.ControlSource).ToHashSet());
            fresh += LoopRows.AssertFresh(own, loop.Design);
        }

        var (skipped, late) = (summary.Sum(loop => (int)loop!["skipped"]!), summary.Sum(loop => (int)loop!["late"]!));
        _output.WriteLine($"{rows.Values.Sum(loop => loop.Count)} writes, {skipped} skipped, {late} late; {fresh} fresh MPC moves");
        Assert.True(fresh > Loops);
        Assert.Equal((0, 0), (skipped, late));
        Assert.All(rows.Values, own => Assert.Equal(
            Enumerable.Range(0, own.Count), own.Select(row => (int)Math.Round(row.Time / Form.Present.Period.TotalSeconds))));
    }

    public void Dispose()
    {
        Process.Dispose();
        _output.WriteLine(string.Join('\n', Process.Output.Split('\n').Where(line => Regex.IsMatch(line, "  node  |auto-1 .* stall"))));
        _folder.Dispose();
    }

    /// <summary>Waits for samples from after this moment that meet a condition, on every loop.</summary>
    private async Task<Dictionary<string, List<Row>>> PassesAsync(Func<List<Row>, bool> condition, string what)
    {
        var (asked, rows) = (_watch.Elapsed.TotalSeconds, Read());
        await Process.UntilAsync(
            async () =>
            {
                await Task.Delay(100);
                rows = Read();
                return rows.Count == Loops && rows.Values.All(loop => loop[^1].Time + _start >= asked && condition(loop));
            },
            what);
        return rows;
    }

    private HashSet<string> Hosts() =>
    [
        .. Regex.Matches(Regex.Match(Process.Output, "Rungs on compute nodes.*", RegexOptions.RightToLeft).Value, @"\d on ([\d.]+:\d+)")
            .Select(match => match.Groups[1].Value),
    ];

    private Dictionary<string, List<Row>> Read()
    {
        var rows = (Directory.Exists(_folder.PathOf("out")) ? Directory.GetFiles(_folder.PathOf("out"), "*.csv") : [])
            .Select(path => (Name: Path.GetFileNameWithoutExtension(path), Rows: LoopRows.Read(path)))
            .Where(loop => loop.Rows.Count > 0).ToDictionary();
        _start = rows.Values.Select(loop => _watch.Elapsed.TotalSeconds - loop[^1].Time).Append(_start).Min();
        return rows;
    }
}
