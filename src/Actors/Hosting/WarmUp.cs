using System.Diagnostics;
using System.Runtime;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Controllers;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Hosting;

/// <summary>Gets loops ready for sample 0, which must not wait for the compiler or for workspace.</summary>
internal static class WarmUp
{
    private const int SamplesPerDesign = 4;

    /// <summary>Below this many samples a second, a node has time to spare even on code that is not yet optimised.</summary>
    private const double BusyRate = 1000;

    /// <summary>The runtime starts to optimise 100 ms after it last met new code. Three times that without a compilation means that it is done.</summary>
    private static readonly TimeSpan Settled = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan LongestDrill = TimeSpan.FromSeconds(5);

    /// <summary>Runs each design for a few samples against its own model, in virtual time, with a step that makes its solvers work.</summary>
    public static void Run(IEnumerable<LoopDefinition> loops) => Play(Scenes(loops), new SampleSinks());

    /// <summary>The same with a node's sinks. A busy node repeats it until the runtime has replaced its quick first code with optimised code.</summary>
    public static void Drill(IReadOnlyList<LoopDefinition> loops, ISampleSink sink)
    {
        var isBusy = loops.Sum(loop => 1 / loop.Design.Period.TotalSeconds) >= BusyRate;
        var (scenes, drilled, quiet) = (Scenes(loops), Stopwatch.StartNew(), Stopwatch.StartNew());
        do
        {
            var compiled = JitInfo.GetCompiledMethodCount();
            Play(scenes, new WarmUpSink(sink));
            if (JitInfo.GetCompiledMethodCount() != compiled)
            {
                quiet.Restart();
            }
        }
        while (isBusy && quiet.Elapsed < Settled && drilled.Elapsed < LongestDrill);
    }

    private static List<LoopDefinition> Scenes(IEnumerable<LoopDefinition> loops) =>
    [
        .. loops.DistinctBy(loop => loop.Design.Rungs, ReferenceEqualityComparer.Instance).Select(loop =>
        {
            var process = loop.Design.Process;
            var steps = process.Outputs.Select((output, i) => (i, process.Point.Outputs[i] + (0.3 * output.Scale))).ToList();
            return new LoopDefinition(loop.Name, loop.Design.WithSimulatedPlant() with { Schedule = [new ScheduleEntry(2 * process.Period, steps, [], [])] });
        }),
    ];

    private static void Play(List<LoopDefinition> scenes, ISampleSink sink) =>
        scenes.ForEach(scene => Simulator.Run([scene], SamplesPerDesign * scene.Design.Period, sink));

    private sealed class WarmUpSink(ISampleSink sink) : ISampleSink
    {
        public void OnSample(SampleRecord record) => sink.WarmUp(record);
    }
}
