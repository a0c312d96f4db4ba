using System.Diagnostics;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Telemetry;

/// <summary>Is told of every answer that a compute node gives.</summary>
internal interface IAnswerSink
{
    /// <summary>Called on the node's lane as the answer leaves, so it never blocks.</summary>
    void OnAnswer(in HostedAnswer hosted);
}

/// <summary>One request, as a compute node saw it. Times are on that node's clock.</summary>
/// <param name="Trace">The context that came with the request.</param>
/// <param name="Loop">The loop.</param>
/// <param name="Rung">The rung.</param>
/// <param name="Sample">k.</param>
/// <param name="Answer">What was answered.</param>
/// <param name="Received">When the request arrived.</param>
/// <param name="Deadline">Its arrival plus the time that the edge had left when it sent it.</param>
/// <param name="Answered">When the answer left.</param>
internal readonly record struct HostedAnswer(
    ActivityContext Trace,
    string Loop,
    string Rung,
    long Sample,
    RungAnswer Answer,
    TimeSpan Received,
    TimeSpan Deadline,
    TimeSpan Answered)
{
    /// <summary>The answer's outcome, unless it left too late to be of use.</summary>
    public Outcome Outcome => Answered > Deadline ? Outcome.Late : Answer.Outcome;
}
