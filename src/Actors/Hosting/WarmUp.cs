using System.Diagnostics;
using System.Runtime;
using ControlMesh.Actors.Cluster.Placing;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Time;
using ControlMesh.Numerics.Kernels;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Hosting;

/// <summary>Gets a node ready for sample 0, which must not wait for the compiler.</summary>
internal static class WarmUp
{
    private const int SamplesPerDesign = 4;

    /// <summary>A set-point step of this share of each output's scale makes the solvers meet their limits.</summary>
    private const double StepShare = 0.3;

    /// <summary>Below this many samples a second, a node has time to spare even on code that is not yet optimised.</summary>
    private const double BusyRate = 1000;

    /// <summary>The runtime starts to optimise 100 ms after it last met new code. After three times that, it is done.</summary>
    private static readonly TimeSpan Settled = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan MaxRepeating = TimeSpan.FromSeconds(5);

    /// <summary>Runs each design for a few samples against its own model, in virtual time.</summary>
    public static void Run(IEnumerable<LoopDefinition> loops) => Simulate(Trials(loops), new SampleSinks());

    /// <summary>The same with a node's sinks. A busy node repeats it until the runtime has optimised that code.</summary>
    public static void RunWithSinks(IReadOnlyList<LoopDefinition> loops, ISampleSink sink)
    {
        var isBusy = loops.Sum(loop => 1 / loop.Design.Period.TotalSeconds) >= BusyRate;
        var trials = Trials(loops);
        var elapsed = Stopwatch.StartNew();
        var sinceCompiling = Stopwatch.StartNew();
        do
        {
            var compiled = JitInfo.GetCompiledMethodCount();
            Simulate(trials, new WarmUpSink(sink));
            if (JitInfo.GetCompiledMethodCount() != compiled)
            {
                sinceCompiling.Restart();
            }
        }
        while (isBusy && sinceCompiling.Elapsed < Settled && elapsed.Elapsed < MaxRepeating);
    }

    /// <summary>Compiles what a lane runs for a remote rung, which a simulation does not reach.</summary>
    public static void CompileRemoteRungs()
    {
        Precompiler.Compile(_ => true, typeof(RemoteRungActor), typeof(PlacedRung), typeof(Replica), typeof(RemoteHost), typeof(RungCodec));

        // Protobuf builds its own codecs on first use.
        var lane = new VirtualLane();
        new RemoteHost("", _ => { }).Ask(lane, new Question { Seat = 1, Sample = 1, Setpoints = new Table { Width = 1 } });
        lane.RunUntil(TimeSpan.FromTicks(1));
    }

    private static List<LoopDefinition> Trials(IEnumerable<LoopDefinition> loops) =>
        [.. loops.DistinctBy(loop => loop.Design.Rungs, ReferenceEqualityComparer.Instance).Select(TrialOf)];

    private static LoopDefinition TrialOf(LoopDefinition loop)
    {
        var process = loop.Design.Process;
        var steps = process.Outputs.Select((output, i) => (i, process.Point.Outputs[i] + (StepShare * output.Scale))).ToList();
        var design = loop.Design.WithSimulatedPlant() with { Schedule = [new ScheduleEntry(2 * process.Period, steps, [], [])] };
        return new LoopDefinition(loop.Name, design);
    }

    private static void Simulate(List<LoopDefinition> trials, ISampleSink sink) =>
        trials.ForEach(trial => Simulator.Run([trial], SamplesPerDesign * trial.Design.Period, sink));

    private sealed class WarmUpSink(ISampleSink sink) : ISampleSink
    {
        public void OnSample(SampleRecord record) => sink.WarmUp(record);
    }
}
