using System.Text.Json;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.History.Format;
using ControlMesh.History.Replay;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.State;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>
/// A loop runs on its actors under random faults. At random samples its state is captured, and its solvers are made to
/// start cold. A new loop is built from each state, by way of its stored form, and must then do the same, bit for bit.
/// </summary>
public class LoopStateTests
{
    private const int Samples = 260, Captures = 8, SamplesAfterCapture = 70, FaultsPerRun = 7;

    /// <summary>Every kind of estimator and of rung, beside what the examples have.</summary>
    private static readonly string[] Estimators =
        ["measured", "kalman", "{type: kalman, gain: steady}", "{type: kalman, predictor: linear}", "ekf", "{type: mhe, window: 4}"];

    private static readonly string[] Ladders =
    [
        "{type: nonlinear-mpc, horizon: 8, when: {h1: [0.2, 0.55]}}, {type: adaptive-mpc, horizon: 8}, {type: linear-mpc, horizon: 8}",
        "{type: explicit-mpc, horizon: 3, moves: 1}, {type: lq-integral}",
        "{type: scpc}, {type: lqcpc, estimator: ekf}, {type: lqr}",
    ];

    private static readonly string[] OwnMeshes =
    [
        .. Estimators.Select((estimator, i) => $$"""
            version: 1
            loops:
              - name: tanks
                period: 0.5s
                model: two-tank
                estimator: {{estimator}}
                signals: {h1: {trip: [0.05, 0.9]}, valve1: {max-move: 0.1, safe: 0.7}, valve2: {max-move: 0.1, safe: 0.7} }
                plant: {noise: 0.002}
                supervisor: {promote-after: 5}
                controllers: [{{Ladders[i % Ladders.Length]}}]
                schedule:
                  - {at: 10s, set: {h1: 0.6} }
                  - {at: 40s, set: {pump: 0.7} }
                  - {at: 60s, mode: manual, inputs: {valve1: 0.1} }
                  - {at: 66s, mode: auto, set: {h1: 0.45} }
            """),
        """
        version: 1
        loops:
          - name: analyser
            period: 1s
            model: {type: transfer-functions, inputs: [a, b], outputs: {
              quick: {a: {gain: 1, lags: 20s}, b: {gain: 0.3, lags: 30s}}, slow: {b: {gain: 1, lags: 40s, delay: 3s}}}}
            signals: {a: {limits: [-20, 20], max-move: 1}, b: {limits: [-20, 20]}, quick: {critical: false}, slow: {interval: 17s}}
            plant: {noise: 0.01}
            controllers: [{type: linear-mpc}]
            schedule: [{at: 30s, set: {quick: 9, slow: 4}}, {at: 120s, set: {quick: -9}}]
        faults:
          - {at: 34s, for: 40s, type: sensor-dropout, signal: quick}
          - {at: 100s, for: 50s, type: sensor-bias, signal: slow, bias: 900}
        """,
        """
        version: 1
        loops:
          - name: column
            period: 1min
            model: wood-berry
            plant: {noise: 0.01}
            controllers: [{type: arimax-mpc}, {type: linear-mpc}]
            schedule: [{at: 10min, set: {top: 97}}]
        """,

        // The first rung oscillates and is retried. So does the second, which gives charge back.
        """
        version: 1
        loops:
          - name: unsteady
            period: 1s
            model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 1, lags: [20s], delay: 1s}}}}
            operating-point: {u: 50, y: 50}
            signals: {u: {range: [0, 100]}, y: {range: [0, 100]}}
            plant: {noise: 0.05}
            supervisor: {promote-after: 5}
            controllers:
              - {name: first, type: pid, pairs: [{output: y, input: u, kp: 28, ti: 200s}]}
              - {name: second, type: pid, pairs: [{output: y, input: u, kp: 30, ti: 200s}]}
            schedule: [{at: 0s, set: {y: 53}}]
        """,

        // The probe stays just short of its set point, and then slides out of its range.
        """
        version: 1
        loops:
          - name: detached
            period: 1s
            model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {gain: 2, lags: [10s], delay: 1s}}}}
            operating-point: {u: 50, y: 50}
            signals: {u: {range: [0, 100], safe: hold}, y: {range: [0, 100], trip: [-.inf, 80]}}
            plant: {noise: 0.02}
            controllers: [{type: pid}]
        faults:
          - {at: 20s, for: 100s, type: sensor-detached, toward: 49.3, lag: 2s}
          - {at: 150s, type: sensor-detached, toward: -50, lag: 20s}
        """,
    ];

    public static TheoryData<string> Cases =>
    [
        .. Directory.GetFiles(Repository.PathOf("examples"), "*.yaml", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Repository.PathOf("examples"), path))
            .Where(name => !name.StartsWith("models", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal),
        .. OwnMeshes.Select((_, i) => $"{i}"),
    ];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_loop_that_is_rebuilt_from_its_state_makes_the_same_writes(string name)
    {
        foreach (var plain in LoopsOf(name))
        {
            var random = plain.RandomFor(name);
            var captureAt = Enumerable.Range(0, Captures).Select(_ => random.NextInt64(1, Samples - SamplesAfterCapture)).ToHashSet();
            var faults = plain.Faults.Concat(DrawFaults(plain, random)).Append(FaultDefinition.Probe(() => new ColdStarts(captureAt)));
            var states = new Dictionary<long, string>();
            var running = new VirtualLoop(plain with { Faults = [.. faults] });
            foreach (var sample in captureAt.SelectMany(at => new[] { at, at + SamplesAfterCapture }))
            {
                running.Before(sample, loop => states[sample] = LoopStateJson.Write(loop.Core.Capture()).ToJsonString());
            }

            var records = running.Run(Samples);

            Assert.All(captureAt, at => AssertGoesOn(plain, at, states, records));
        }
    }

    [Fact]
    public void The_cases_cover_every_estimator_and_every_kind_of_rung()
    {
        var designs = Cases.Cast<object[]>().SelectMany(row => LoopsOf((string)row[0])).Select(loop => loop.Design).ToList();
        var estimators = typeof(EstimatorDesign).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(EstimatorDesign)) && !type.IsAbstract);

        Assert.Empty(ControllerCatalog.Types.Keys.Except(designs.SelectMany(design => design.Rungs).Select(rung => rung.Type)));
        Assert.Empty(estimators.Except(designs.SelectMany(design => design.Estimators).Select(estimator => estimator.GetType())));
    }

    [Fact]
    public void A_state_cannot_be_captured_while_a_sample_is_under_way()
    {
        var loop = new VirtualLoop(Heater.Yaml("{at: 3s, type: controller-delay, delay: 500ms}"));
        Exception? refusal = null;

        loop.At(TimeSpan.FromSeconds(3.2), running => refusal = Record.Exception(running.Core.Capture)).Run(5);

        Assert.IsType<InvalidOperationException>(refusal);
    }

    /// <summary>The file holds states as version 1 stored them, each under the index of its mesh above.</summary>
    [Fact]
    public void A_stored_state_of_version_1_opens_whole()
    {
        var text = File.ReadAllText(Repository.PathOf("tests/Mesh.Tests/Supervision/version-1-loop-states.json"));
        var states = JsonNode.Parse(text)!.AsObject();

        Assert.NotEmpty(states);
        foreach (var (name, stored) in states)
        {
            var start = new LoopStart { FirstSample = 70, State = LoopStateJson.Read(stored!) };
            var rebuilt = new LoopReplay(LoopsOf(name).First().Design, edited: null, start);

            Assert.Equal(stored!.ToJsonString(), LoopStateJson.Write(rebuilt.Capture()).ToJsonString());
        }
    }

    [Fact]
    public void A_state_of_a_later_version_is_refused() =>
        Assert.Contains("version 2", Assert.Throws<JsonException>(() => LoopStateJson.Read(new JsonObject { ["version"] = 2 })).Message, StringComparison.Ordinal);

    private static IEnumerable<LoopDefinition> LoopsOf(string name)
    {
        var mesh = int.TryParse(name, out var own) ? MeshReader.Parse(OwnMeshes[own]) : MeshReader.Load(Repository.PathOf($"examples/{name}"));
        return mesh.SimulatedLoops().DistinctBy(loop => loop.Design.BaseName);
    }

    private static IEnumerable<FaultDefinition> DrawFaults(LoopDefinition loop, Random random)
    {
        var process = loop.Design.Process;
        var sensor = $"signal: {process.Outputs.First(output => output.Measured).Name}";
        var actuator = $"signal: {process.Inputs[0].Name}";
        string[] kinds =
        [
            $"sensor-dropout, {sensor}", $"sensor-frozen, {sensor}", $"sensor-spike, {sensor}", $"sensor-bias, {sensor}",
            $"sensor-detached, {sensor}",
            $"actuator-stuck, {actuator}", $"plant-disturbance, {actuator}", "actuator-failed-write", "controller-crash", "controller-delay",
            "controller-nan", "message-loss", "message-reordering", "estimator-crash", "supervisor-crash", "actuator-crash", "loop-pause",
        ];
        for (var i = 0; i < FaultsPerRun; i++)
        {
            var at = loop.Design.TimeOf(random.Next(Samples - SamplesAfterCapture)).TotalMilliseconds;
            var length = loop.Design.TimeOf(random.Next(1, 40)).TotalMilliseconds;
            var entry = $"{{at: {at}ms, for: {length}ms, type: {kinds[random.Next(kinds.Length)]}}}";
            yield return FaultDefinition.Read(YamlSettings.Parse(entry, "fault"), loop.Design);
        }
    }

    private static void AssertGoesOn(LoopDefinition loop, long from, Dictionary<long, string> states, List<SampleRecord> records)
    {
        var start = new LoopStart { FirstSample = from, State = LoopStateJson.Read(JsonNode.Parse(states[from])!) };
        var rebuilt = new LoopReplay(loop.Design, edited: null, start);
        foreach (var record in records.Where(record => record.Sample >= from && record.Sample < from + SamplesAfterCapture))
        {
            var stored = StoredSample.Read(new ByteReader().Open(new SampleEncoder(observeOnly: false).Encode(record, default)));
            var actuation = rebuilt.Step(stored);

            var place = $"{loop.Name}, rebuilt at {from}, on sample {record.Sample}";
            Assert.True(Bits.AreSame(record.Actuation.Write, actuation.Write), $"The write differs: {place}.");
            Assert.Equal((place, record.ControlSource, record.Actuation.Decision.Reason), (place, actuation.Decision.ControlSource, actuation.Decision.Reason));
            Assert.All(stored.Rungs.Zip(rebuilt.Rungs), rung =>
                Assert.True(Bits.AreSame(rung.First.Answer.Inputs, rung.Second.Proposal), $"A proposal differs: {place}."));
        }

        // What has not yet shown in a write, such as a count towards a verdict, shows here.
        Assert.Equal(states[from + SamplesAfterCapture], LoopStateJson.Write(rebuilt.Capture()).ToJsonString());
    }

    private sealed class ColdStarts(HashSet<long> samples) : Fault
    {
        public override Delivery Route(Hop hop, int rung, Delivery others) =>
            others.Message is ProposeMove ask && samples.Contains(ask.Request.Sample)
                ? others with { Message = ask with { StartCold = true } }
                : others;
    }
}
