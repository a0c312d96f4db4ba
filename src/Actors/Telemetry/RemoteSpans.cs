using System.Diagnostics;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Telemetry;

/// <summary>
/// A compute node's part in a sample's trace, on its own clock, under the span that the request names.
/// </summary>
internal sealed class RemoteSpans(ExportQueue<HostedAnswer> queue) : IAnswerSink
{
    /// <summary>
    /// The edge decides what is sampled. It also keeps a sample that a late or failed answer makes a miss or a switch.
    /// </summary>
    public void OnAnswer(in HostedAnswer hosted)
    {
        var isOrdinary = hosted.Outcome == Outcome.Valid;
        if (hosted.Trace != default && (!isOrdinary || (hosted.Trace.TraceFlags & ActivityTraceFlags.Recorded) != 0))
        {
            queue.Add(hosted, isOrdinary);
        }
    }

    public static void Write(ActivitySource source, HostedAnswer hosted, MeshClock clock, string node)
    {
        var spans = new SpanWriter(source, clock.Epoch, hosted.Loop, node);
        var parent = new ActivityContext(
            hosted.Trace.TraceId, hosted.Trace.SpanId, ActivityTraceFlags.Recorded, isRemote: true);
        var span = spans.Add("answer", parent, hosted.Received, hosted.Answered, kind: ActivityKind.Server)
            .SetTag(TelemetryNames.Sample, hosted.Sample);
        SpanWriter.Describe(
            span, hosted.Rung, hosted.Answer with { Outcome = hosted.Outcome }, hosted.Deadline - hosted.Answered);
        if (hosted.Answer.Solve > TimeSpan.Zero)
        {
            spans.AddWork(span, hosted.Rung, hosted.Answer, hosted.Received);
        }
        else
        {
            // Its time ran out before a thread was free.
            spans.Add("queue", span.Context, hosted.Received, hosted.Answered).SetTag(TelemetryNames.Rung, hosted.Rung);
        }
    }
}
