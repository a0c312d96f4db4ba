using System.Diagnostics.Metrics;
using ControlMesh.Actors.Telemetry;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>
/// A compute node's metrics. They have names of their own, so that a sum over all nodes counts no solve twice.
/// </summary>
internal sealed class ComputeMetrics(Meter meter) : IAnswerSink
{
    private readonly LabelTable<LoopSeries> _loops = LoopSeries.NewTable();
    private readonly Histogram<double> _solve =
        meter.CreateSeconds("controlmesh.compute.solve.duration", "How long a rung computed, late or not.");
    private readonly Histogram<double> _wait =
        meter.CreateSeconds("controlmesh.compute.queue.duration", "How long a request waited for a thread.");
    private readonly Counter<long> _answers =
        meter.CreateCounter<long>("controlmesh.compute.answers", description: "Answers given to edges.");

    public void OnAnswer(in HostedAnswer hosted)
    {
        var series = _loops[hosted.Loop].Rungs[hosted.Rung];
        var answer = hosted.Answer;
        _answers.Add(1, series.Loop, new(TelemetryNames.Result, hosted.Outcome.Word()), series.Rung);
        _wait.Record((answer.Solve > TimeSpan.Zero ? answer.Wait : hosted.Answered - hosted.Received).TotalSeconds);
        if (answer.Solve > TimeSpan.Zero)
        {
            _solve.Record(answer.Solve.TotalSeconds, series.Loop, series.Rung);
        }
    }
}
