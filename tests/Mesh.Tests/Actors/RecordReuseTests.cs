using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Actors;

public class RecordReuseTests
{
    [Theory]
    [InlineData("")]
    [InlineData("{at: 10s, for: 50s, type: message-reordering}, {at: 30s, for: 50s, type: message-duplication}")]
    [InlineData("{at: 10s, for: 50s, type: message-delay, delay: 2s, probability: 0.2}, {at: 20s, for: 60s, type: message-loss}")]
    public void Two_records_serve_a_loop_and_show_what_new_ones_would(string faults)
    {
        var mesh = MeshReader.Parse(Heater.Yaml(faults, "{at: 5s, set: {temperature: 40}}", more: "plant: {noise: 0.05}"));
        var sink = new Describer();

        Simulator.Run(mesh.Loops, mesh.SimulatedDuration, sink);

        Assert.Equal(2, sink.Records.Count);
        Assert.Equal(Meshes.Simulate(mesh).Select(Describer.Describe), sink.Lines);
    }

    private sealed class Describer : ISampleSink
    {
        public HashSet<SampleRecord> Records { get; } = [];

        public List<string> Lines { get; } = [];

        public static string Describe(SampleRecord record) =>
            $"{record.Sample} {record.ControlSource} {record.Input(0)} {record.Output(0)} {record.Estimate?.Outputs.Span[0]} "
            + $"{ControlMesh.History.Stages.Of(record)} {record.Rungs?[0].State} {record.Supervisor.AnsweredAt[0]} {record.Start is null}";

        public void OnSample(SampleRecord record)
        {
            Records.Add(record);
            Lines.Add(Describe(record));
        }
    }
}
