using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Supervision.Sampling;

/// <summary>What the supervisor adds to a frame.</summary>
internal sealed class SupervisorPart(int rungs)
{
    /// <summary>The orders in force for this sample, or null when the supervisor never got it.</summary>
    public Orders? Orders { get; private set; }

    /// <summary>The commands that came into force with this sample.</summary>
    public IReadOnlyList<LoopCommand> Commands { get; private set; } = [];

    /// <summary>Why a sensor may have left the process, where that does not trip the loop.</summary>
    public string? RunawayAlarm { get; set; }

    /// <summary>When the rungs were asked.</summary>
    public TimeSpan AskedAt { get; private set; }

    /// <summary>When each rung's answer arrived, if it did in time.</summary>
    public TimeSpan?[] AnsweredAt { get; } = new TimeSpan?[rungs];

    /// <summary>What the supervisor decided. The actuator has the last word.</summary>
    public Decision? Decision { get; private set; }

    public TimeSpan DecidedAt { get; private set; }

    /// <summary>How each rung fared, once <see cref="HasReports"/>.</summary>
    public RungReport[] Reports { get; } = new RungReport[rungs];

    public bool HasReports { get; private set; }

    public void Begin(Orders orders, IReadOnlyList<LoopCommand> commands, TimeSpan now)
    {
        Orders = orders;
        Commands = commands;
        AskedAt = now;
    }

    /// <summary>A rung that was shed was never asked, and so has no time.</summary>
    public void NoteAnswer(int rung, RungAnswer answer, TimeSpan now) =>
        AnsweredAt[rung] = answer.Outcome == Outcome.Shed ? null : now;

    public void Decide(Decision decision, TimeSpan now)
    {
        Decision = decision;
        DecidedAt = now;
    }

    public void End() => HasReports = true;

    public void Clear()
    {
        Orders = null;
        Commands = [];
        RunawayAlarm = null;
        AskedAt = default;
        Array.Clear(AnsweredAt);
        Decision = null;
        DecidedAt = default;
        Array.Clear(Reports);
        HasReports = false;
    }
}
