using System.Collections.Concurrent;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Controllers;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.MeshFile;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.EndToEnd.Tests.Running;

public sealed class LiveMeshTests : ISampleSink
{
    private readonly ConcurrentQueue<SampleRecord> _records = new();

    [Fact]
    public async Task Rungs_that_never_return_starve_no_other_loop()
    {
        using var release = new SemaphoreSlim(0);
        var options = new MeshOptions { Controllers = { ["hanging"] = (_, process) => new Hanging(process, release) } };
        var copies = (2 * Environment.ProcessorCount) + 1;
        var loops = MeshReader.Parse($"version: 1\nloops: [{Loop("stuck", "{type: hanging}", $"copies: {Math.Min(copies, 40)}")}, {Loop("sound")}]", options: options).Loops;
        await using var mesh = new LiveMesh(new MeshClock(), new EventBus());

        await mesh.StartAsync(loops, new MeshConnections(this));
        await Until(() => Of("sound").Any(record => record.Sample > 15 && record.ControlSource == "mpc"));
        release.Release(1000);

        Assert.All(Of("stuck-1").Where(record => record.Sample is > Hanging.From and <= 15), record => Assert.Equal("pid", record.ControlSource));
    }

    [Fact]
    public async Task A_retuned_rung_proves_itself_in_shadow_while_the_loop_goes_on()
    {
        await using var mesh = new LiveMesh(new MeshClock(), new EventBus());
        await mesh.StartAsync(MeshReader.Parse($"version: 1\nloops: [{Loop("heater")}]").Loops, new MeshConnections(this));
        await mesh.Find("heater")!.SendAsync(new ChangeSetpoints(new Dictionary<string, double> { ["temperature"] = 37 }));
        await Until(() => Of("heater").Count(record => record.Setpoints[0, 0] == 37) > 3);

        await mesh.ChangeAsync(MeshReader.Parse($"version: 1\nloops: [{Loop("heater", "{name: mpc, type: linear-mpc, horizon: 30}")}]").Loops, []);
        await Until(() => Of("heater").Any(record => record.Incarnation != Of("heater")[0].Incarnation && record.ControlSource == "mpc"));

        var run = Of("heater");
        var first = run.FindLastIndex(record => record.Start is not null);
        Assert.Equal(run[first - 1].Sample + 1, run[first].Sample - run[first].SkippedBefore);
        Assert.Equal(run[first - 1].Input(0), run[first].Before.History[0, 0]);
        Assert.All(run[first..(first + 5)], record => Assert.Equal(("pid", 37.0), (record.ControlSource, record.Setpoints[0, 0])));
    }

    [Fact]
    public async Task Loops_are_added_and_removed_while_others_run()
    {
        await using var mesh = new LiveMesh(new MeshClock(), new EventBus());
        await mesh.StartAsync(MeshReader.Parse($"version: 1\nloops: [{Loop("first", more: "signals: {heater: {safe: 0}}")}]").Loops, new MeshConnections(this));

        await mesh.ChangeAsync(MeshReader.Parse($"version: 1\nloops: [{Loop("second")}]").Loops, []);
        await Until(() => Of("second").Count > 0);
        await mesh.ChangeAsync([], ["first"]);
        var (stopped, going) = (Of("first").Count, Of("second").Count);
        await Until(() => Of("second").Count > going + 3);

        Assert.Equal(["second"], mesh.Loops.Select(loop => loop.Name));
        Assert.Equal((stopped, 0.0), (Of("first").Count, Of("first")[^1].Input(0)));
    }

    void ISampleSink.OnSample(SampleRecord record) => _records.Enqueue(record.Keep());

    private static string Loop(string name, string rung = "{name: mpc, type: linear-mpc}", string more = "") =>
        $"{{name: {name}, period: 100ms, model: air-heater, supervisor: {{promote-after: 5}}, controllers: [{rung}], {more}}}";

    private static async Task Until(Func<bool> condition)
    {
        using var timeout = new CancellationTokenSource(ControlMeshProcess.Timeout);
        while (!condition())
        {
            await Task.Delay(20, timeout.Token);
        }
    }

    private List<SampleRecord> Of(string loop) => [.. _records.Where(record => record.Loop.Name == loop)];

    private sealed class Hanging(ProcessSetup process, SemaphoreSlim release) : ControllerDesign(process), IController
    {
        /// <summary>After the samples that a loop is warmed up on.</summary>
        public const int From = 5;

        public override IController CreateController() => this;

        public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
        {
            if (request.Sample > From)
            {
                release.Wait();
            }

            request.PastInputs[0].CopyTo(inputs);
            return new ControlResult(ControlStatus.Solved);
        }

        public void Reset()
        {
        }
    }
}
