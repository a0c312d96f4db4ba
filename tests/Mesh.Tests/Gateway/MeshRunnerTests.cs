using System.Collections.Concurrent;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Gateway;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.Mesh.Tests.Actors.Hosting;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Mesh.Tests.Gateway;

/// <summary>A host program's own types in a mesh file, judged by what its rig receives.</summary>
public sealed class MeshRunnerTests : IDisposable
{
    private const double Temperature = 30;
    private const double Safe = 0.25;

    private readonly ScratchFolder _folder = new();
    private readonly List<BenchRig> _rigs = [];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("estimator: {type: biased, by: 4}", "", 3.4)]
    [InlineData("estimator: biased", "", 3.1)]
    [InlineData("estimator: biased", "estimator: {type: biased, by: -5}", 2.5)]
    public async Task An_own_rig_receives_what_an_own_estimator_and_controller_make_of_its_readings(
        string loopKeys, string rungKeys, double expected)
    {
        await RunUntilAsync(Runner(Loop(more: loopKeys, rung: rungKeys)), () => _rigs[0].Writes.Contains(expected));

        var rig = Assert.Single(_rigs);
        Assert.Equal("bench a", rig.Description);
        Assert.Equal(Safe, rig.Writes.Last());
        Assert.Equal(1, rig.Opened);
        Assert.Equal(rig.Writes.Count, rig.WritesWhenDisposed);
    }

    [Fact]
    public async Task A_rig_that_fails_to_open_leaves_no_other_rig_open_or_written()
    {
        var runner = Runner(Loop("first"), Loop("second", slot: BenchRig.FailsToOpen));

        var error = await Assert.ThrowsAsync<IOException>(() => runner.RunAsync(TimeSpan.FromSeconds(1)));

        Assert.Equal(BenchRig.FailsToOpen, error.Message);
        Assert.Equal(0, _rigs[0].WritesWhenDisposed);
    }

    [Fact]
    public async Task A_rig_that_fails_to_close_keeps_no_loop_from_its_safe_value()
    {
        var runner = Runner(Loop("first", slot: BenchRig.FailsToClose), Loop("second"));

        await Assert.ThrowsAsync<IOException>(() => RunUntilAsync(runner, () => _rigs.TrueForAll(rig => !rig.Writes.IsEmpty)));

        Assert.All(_rigs, rig => Assert.Equal(Safe, rig.Writes.Last()));
        Assert.All(_rigs, rig => Assert.Equal(rig.Writes.Count, rig.WritesWhenDisposed));
    }

    [Fact]
    public void A_simulation_does_not_open_an_own_rig()
    {
        var summary = Runner(Loop()).Simulate();

        Assert.Equal(10, (double)summary["loops"]![0]!["served"]!["scripted"]!);
        Assert.Equal(0, Assert.Single(_rigs).Opened);
    }

    [Fact]
    public void An_own_rig_warns_with_its_place_in_the_file() =>
        Assert.Contains("plant: The bench is cold.", string.Join('\n', Runner(Loop()).Warnings));

    [Fact]
    public void Two_loops_cannot_write_one_point_of_an_own_rig()
    {
        var error = Assert.Throws<SetupException>(() => Runner(Loop("first"), Loop("second")));

        Assert.Contains("a/heater", error.Message);
    }

    [Theory]
    [InlineData("type: bench", "type: bnech", "Did you mean 'bench'? Accepted here: simulated, bench, modbus, mqtt.")]
    [InlineData("estimator: biased", "estimator: baised", "Did you mean 'biased'? Accepted here: biased, measured,")]
    [InlineData("type: scripted", "type: scirpted", "Did you mean 'scripted'? Accepted here: scripted, ")]
    [InlineData("model: air-heater", "model: ovne", "Did you mean 'oven'? Accepted here: oven, two-tank,")]
    [InlineData("slot: a", "slot: a, solt: b", "solt")]
    [InlineData("estimator: biased", "estimator: {type: biased, by: much}", "estimator.by")]
    public void A_mistake_is_explained_in_terms_of_the_own_types(string right, string wrong, string explanation)
    {
        var loop = Loop(more: "estimator: biased").Replace(right, wrong, StringComparison.Ordinal);

        Assert.Contains(explanation, Assert.Throws<SetupException>(() => Runner(loop)).Message);
    }

    private static string Loop(string name = "heater", string slot = "a", string more = "", string rung = "") => $$$"""
          - name: {{{name}}}
            period: 100ms
            model: air-heater
            plant: {type: bench, slot: {{{slot}}}}
            signals: {heater: {safe: {{{Safe}}}}}
            controllers: [{type: scripted, mismatch: off, {{{rung}}}}]
            {{{more}}}
        """;

    private static async Task RunUntilAsync(MeshRunner runner, Func<bool> isDone)
    {
        using var stop = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        var run = runner.RunAsync(stop: stop.Token);
        while (!isDone() && !run.IsCompleted)
        {
            await Task.Delay(20);
        }

        await stop.CancelAsync();
        await run;
        Assert.True(isDone());
    }

    /// <summary>The controller writes a tenth of the estimated temperature.</summary>
    private MeshRunner Runner(params string[] loops)
    {
        var options = new MeshOptions
        {
            Models = { ["oven"] = _ => ProcessModel.BuiltIn("air-heater") },
            Controllers =
            {
                ["scripted"] = (_, process) => new ScriptedDesign(process, request => request.Estimate.Outputs.Span[0] / 10),
            },
            Estimators = { ["biased"] = (setting, process) => new BiasedDesign(process, ReadBias(setting)) },
            Rigs = { ["bench"] = (plant, _) => AddRig(plant.Required("slot", "a").Text()) },
        };
        var yaml = $"version: 1\nduration: 1s\nloops:\n{string.Join('\n', loops)}";
        return new MeshRunner(_folder.Write("mesh.yaml", yaml), options);
    }

    private static double ReadBias(Setting estimator) => estimator["by"]?.Number() ?? 1;

    private BenchRig AddRig(string slot)
    {
        _rigs.Add(new BenchRig(slot));
        return _rigs[^1];
    }

    /// <summary>Estimates the output as its reading plus a constant.</summary>
    private sealed class BiasedDesign(ProcessSetup process, double bias) : EstimatorDesign, IEstimator
    {
        public override IEstimator CreateEstimator() => this;

        public Estimate Update(in Observation observation, Estimate? previous)
        {
            var reading = observation.Outputs.Span[0];
            double[] outputs = [double.IsFinite(reading) ? reading + bias : process.Point.Outputs[0]];
            return new Estimate(process.Point.State.AsMemory(), outputs, process.Point.Disturbances.AsMemory());
        }
    }

    /// <summary>Always reads the same temperature, and keeps what is written.</summary>
    private sealed class BenchRig(string slot) : RigDefinition, IRig
    {
        public const string FailsToOpen = "fails-to-open";
        public const string FailsToClose = "fails-to-close";

        public ConcurrentQueue<double> Writes { get; } = new();

        public int Opened { get; private set; }

        public int? WritesWhenDisposed { get; private set; }

        public override string Description => $"bench {slot}";

        public override IReadOnlyList<string> WrittenPoints => [$"{slot}/heater"];

        public override IReadOnlyList<string> Warnings => ["The bench is cold."];

        public override bool HasPermit => false;

        public override bool ReadsInput(int input) => false;

        public override IRig Open(bool observeOnly)
        {
            Opened++;
            return slot == FailsToOpen ? throw new IOException(slot) : this;
        }

        public async ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
        {
            await Task.Yield();
            return new RigReading([new Reading(Temperature)], [Reading.Missing], [Reading.Missing]);
        }

        public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
        {
            Writes.Enqueue(inputs.Span[0]);
            return new(new WriteOutcome(Succeeded: true));
        }

        public ValueTask DisposeAsync()
        {
            WritesWhenDisposed = Writes.Count;
            return slot == FailsToClose ? throw new IOException(slot) : ValueTask.CompletedTask;
        }
    }
}
