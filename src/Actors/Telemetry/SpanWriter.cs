using System.Diagnostics;
using System.Runtime.CompilerServices;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Telemetry;

/// <summary>Writes spans after the fact, from times on this node's clock.</summary>
/// <param name="source">Where they go.</param>
/// <param name="epoch">The date of that clock's zero.</param>
/// <param name="loop">The loop that they are about.</param>
/// <param name="node">This node.</param>
internal readonly struct SpanWriter(ActivitySource source, DateTimeOffset epoch, string loop, string node)
{
    /// <param name="name">Its name.</param>
    /// <param name="parent">Its parent; for a root, the trace's id alone.</param>
    /// <param name="start">When it began.</param>
    /// <param name="end">When it ended.</param>
    /// <param name="id">Its id, if others have already been told it.</param>
    /// <param name="kind">Whether it is one side of a call between nodes.</param>
    /// <returns>The span, which takes attributes until its batch is exported.</returns>
    public Activity Add(
        string name,
        ActivityContext parent,
        TimeSpan start,
        TimeSpan end,
        ActivitySpanId? id = null,
        ActivityKind kind = ActivityKind.Internal)
    {
        var span = source.StartActivity(name, kind, parent, startTime: epoch + start)
            ?? throw new InvalidOperationException("Nothing listens.");
        if (id is { } known)
        {
            SpanIdOf(span) = known.ToHexString();
        }

        span.SetEndTime((epoch + end).UtcDateTime).Stop();
        return span.SetTag(TelemetryNames.Loop, loop).SetTag(TelemetryNames.Node, node);
    }

    /// <summary>A request's wait for a thread and its solve, on the node that did them.</summary>
    public void AddWork(Activity parent, string rung, RungAnswer answer, TimeSpan received)
    {
        var began = received + answer.Wait;
        Add("queue", parent.Context, received, began).SetTag(TelemetryNames.Rung, rung);
        Add("solve", parent.Context, began, began + answer.Solve)
            .SetTag(TelemetryNames.Rung, rung)
            .SetTag("iterations", answer.Iterations);
    }

    public static void Describe(Activity span, string rung, RungAnswer answer, TimeSpan slack)
    {
        span.SetTag(TelemetryNames.Rung, rung)
            .SetTag(TelemetryNames.Result, answer.Outcome.Word())
            .SetTag(TelemetryNames.Slack, slack.TotalMilliseconds);
        if (answer.Solve > TimeSpan.Zero)
        {
            span.SetTag("iterations", answer.Iterations)
                .SetTag("wait_ms", answer.Wait.TotalMilliseconds)
                .SetTag("solve_ms", answer.Solve.TotalMilliseconds);
        }

        if (answer.Outcome != Outcome.Valid)
        {
            span.SetStatus(ActivityStatusCode.Error, answer.ReasonFor(rung).Detail);
        }
    }

    /// <summary>
    /// .NET draws a span's id when the span starts and has no way to give it one, but a request names its parent long
    /// before.
    /// </summary>
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_spanId")]
    private static extern ref string? SpanIdOf(Activity span);
}
