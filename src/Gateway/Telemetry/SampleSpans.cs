using System.Diagnostics;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using ControlMesh.Actors.Time;
using ControlMesh.History;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>Draws a finished sample as a trace. A stage that the sample never reached has no span.</summary>
/// <param name="ids">The samples' ids.</param>
/// <param name="clock">The edge's clock, the only one that places these spans.</param>
/// <param name="node">The edge's name.</param>
/// <param name="isInCluster">Whether rungs may run on other nodes.</param>
internal sealed class SampleSpans(SampleIds ids, MeshClock clock, string node, bool isInCluster)
{
    public void Write(ActivitySource source, SampleRecord record)
    {
        var spans = new SpanWriter(source, clock.Epoch, record.Loop.Name, node);
        var root = AddRoot(spans, record);
        if (record.Raw is { } raw)
        {
            Fail(spans.Add("sense", root, record.Actuator.OpenedAt, record.Sensor.ReadAt), raw.Problem);
        }

        if (record.Readings is not null)
        {
            var began = record.Raw is null ? record.Actuator.OpenedAt : record.Sensor.ReadAt;
            spans.Add("estimate", root, began, record.Situation.CompletedAt);
        }

        for (var rung = 0; record.WasSupervised && rung < record.Supervisor.AnsweredAt.Length; rung++)
        {
            AddRung(spans, root, record, rung);
        }

        if (record.Supervisor.Decision is { } decision)
        {
            spans.Add("decide", root, record.Supervisor.AskedAt, record.Supervisor.DecidedAt)
                .SetTag(TelemetryNames.Rung, decision.ControlSource)
                .SetTag(TelemetryNames.Slack, (record.Window.Deadline - record.Supervisor.DecidedAt).TotalMilliseconds);
        }

        var actuate = spans.Add("actuate", root, record.ResolvedAt, record.Actuator.ActedAt);
        actuate.SetTag("written", record.Outcome?.Succeeded ?? false);
        Fail(actuate, record.Outcome is { Succeeded: false } failed ? failed.Problem : null);
    }

    private static void Fail(Activity span, string? problem) =>
        span.SetStatus(problem is null ? ActivityStatusCode.Unset : ActivityStatusCode.Error, problem);

    /// <summary>When the supervisor had a rung's answer, or gave up on it.</summary>
    private static TimeSpan EndOf(SampleRecord record, int rung) => record.Supervisor.AnsweredAt[rung]
        ?? (record.Rungs?[rung].Answer.Outcome == Outcome.Late && record.Window.Deadline > record.Supervisor.AskedAt
            ? record.Window.Deadline
            : record.Supervisor.AskedAt);

    private ActivityContext AddRoot(SpanWriter spans, SampleRecord record)
    {
        var window = record.Window;
        var isMiss = Incident.IsMissed(record);
        var reason = Incident.ReasonFor(record);
        var end = Enumerable.Range(0, record.Supervisor.AnsweredAt.Length)
            .Select(rung => EndOf(record, rung))
            .Append(record.Supervisor.DecidedAt)
            .Append(record.Actuator.ActedAt)
            .Max();
        var trace = new ActivityContext(ids.Trace(record), default, ActivityTraceFlags.Recorded);
        var root = spans.Add("sample", trace, window.Due, end)
            .SetTag(TelemetryNames.Sample, record.Sample)
            .SetTag(TelemetryNames.Rung, record.ControlSource)
            .SetTag("mode", record.Mode.Word())
            .SetTag("miss", isMiss)
            .SetTag("switch", record.Switch is not null)
            .SetTag("from", record.Switch?.From)
            .SetTag("reason", reason?.Code.Word())
            .SetTag("detail", reason?.Detail)
            .SetTag("skipped_before", record.SkippedBefore > 0 ? record.SkippedBefore : null)
            .SetTag("jitter_ms", (record.Actuator.OpenedAt - window.Due).TotalMilliseconds)
            .SetTag("latency_ms", record.Latency.TotalMilliseconds)
            .SetTag(TelemetryNames.Slack, (window.Deadline - record.ResolvedAt).TotalMilliseconds);
        Fail(root, isMiss ? reason!.Detail : null);
        return root.Context;
    }

    private void AddRung(SpanWriter spans, ActivityContext root, SampleRecord record, int rung)
    {
        if (record.Rungs?[rung] is not { Answer: { Outcome: not Outcome.None } answer } report)
        {
            return;
        }

        var definition = record.Loop.Design.Rungs[rung];
        var end = EndOf(record, rung);
        var isUnheard = isInCluster && definition.Place != Placement.Local && record.Supervisor.AnsweredAt[rung] is null;
        var isRemote = answer.Node is not null && answer.Node != node;
        var kind = isRemote || isUnheard ? ActivityKind.Client : ActivityKind.Internal;
        var span = spans.Add("rung", root, record.Supervisor.AskedAt, end, ids.Rung(record, rung), kind)
            .SetTag(TelemetryNames.Node, isUnheard ? null : answer.Node ?? node)
            .SetTag("state", report.State == RungState.InCharge ? "in-charge" : report.State.ToString().ToLowerInvariant());
        SpanWriter.Describe(span, definition.Name, answer, record.Window.Deadline - end);
        if (isRemote)
        {
            // A round trip on this clock, less two durations on the other: no instant of one host is compared with one
            // of another.
            span.SetTag(
                "network_ms",
                Math.Max(0, (end - record.Supervisor.AskedAt - answer.Wait - answer.Solve).TotalMilliseconds));
        }
        else if (answer.Solve > TimeSpan.Zero)
        {
            spans.AddWork(span, definition.Name, answer, record.Supervisor.AskedAt);
        }
    }
}
