using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>The two-tank benchmark of Luta (2023), through the actors.</summary>
public class BenchmarkTests
{
    private static readonly double[] Kp = [-1.2771, -1.2771];
    private static readonly double[] Ti = [43.564, 108.911];

    [Theory]
    [InlineData("mpc", "linear", 0.001)]
    [InlineData("nmpc", "nonlinear", 0.005)]
    public void A_rung_alone_has_the_published_cost(string rung, string reference, double tolerance)
    {
        var run = Meshes.Simulate(Benchmark(rung));

        var expected = Repository.Reference("two-tank")["benchmark"]!["runs"]![reference]!["expected"]!["J"]!.GetValue<double>();
        Assert.Equal($"{rung}×801", run.ControlSources());
        Assert.Equal(expected, Cost(run), expected * tolerance);
    }

    [Fact]
    public void Pid_takes_over_from_a_stall_at_any_sample_without_a_bump_or_a_spill()
    {
        var loop = Benchmark("mpc").Loops[0];
        var stall = new ControllerFault(Delay: TimeSpan.FromHours(1));
        Parallel.For(1, 700, k =>
        {
            var run = new RecordList();
            var fault = new FaultDefinition("controller-delay", loop.Design.TimeOf(k), null, _ => new RungFault(0, stall), "");
            Simulator.Run([loop with { Faults = [fault] }], loop.Design.TimeOf(k + 120), run);

            Assert.Equal($"mpc×{k} pid×120", run.ControlSources());
            Assert.True(run.TrueForAll(record => record.TrueOutputs is [> 0.13 and < 1, > 0.02 and < 0.4]), $"A tank spilled after a stall at {k}.");
            for (var i = 0; i < 2; i++)
            {
                // One sample of a PI law's feedback: Δu = −Kp·Δy + Kp·(1 − exp(−Ts/Ti))·e.
                var increment = Kp[i] * (run[k - 1].TrueOutputs![i] - run[k].TrueOutputs![i] + ((1 - Math.Exp(-0.5 / Ti[i])) * Error(run[k], i)));
                Assert.Equal(Math.Clamp(run[k - 1].Input(i) + increment, 0.0001, 0.9999), run[k].Input(i), 1e-9);
            }
        });
    }

    private static double Error(SampleRecord record, int output) => record.Setpoints[0, output] - record.TrueOutputs![output];

    /// <summary>The example's loop with one MPC and no faults, run one sample longer to see the last move's effect.</summary>
    private static MeshDocument Benchmark(string rung)
    {
        var source = MeshReader.Load(Repository.PathOf("examples/two-tank.yaml")).EditSource();
        source.Remove("faults");
        source.Remove("expect");
        source["duration"] = "400.5s";
        source["loops"]![0]!["controllers"]!.AsArray().RemoveAll(entry => (string?)entry!["name"] is var name && name != rung && name != "pid");
        return MeshReader.Parse(source.ToJsonString());
    }

    private static double Cost(List<SampleRecord> run) => Enumerable.Range(0, 800).Sum(k =>
        Math.Pow(Error(run[k + 1], 0) / 0.87, 2) + Math.Pow(Error(run[k + 1], 1) / 0.38, 2)
        + Enumerable.Range(0, 2).Sum(i => Math.Pow(0.1 * (run[k].Input(i) - run[k].Before.History[0, i]), 2)));
}
