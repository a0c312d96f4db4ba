using System.Numerics;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;

namespace ControlMesh.Gateway.Alarms;

/// <summary>
/// Applies the on delays to one loop's samples on its lane, and hands the causes to another thread without a lock.
/// </summary>
internal sealed class LoopWatch
{
    /// <summary>
    /// A cause counts among three times the samples that it needs, so that one which comes and goes is still seen.
    /// </summary>
    private const int WindowFactor = 3, MaxSamples = 20;
    private const int TimeoutPeriods = 3;
    private const long Never = long.MinValue;

    private static readonly TimeSpan ShortestOffDelay = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(2);

    /// <summary>For each rule, bit i says whether it showed i samples ago.</summary>
    private readonly ulong[] _recent = new ulong[SampleRules.All.Length];

    /// <summary>For each rule, a sample that met it: the last sample, or one that has not been collected.</summary>
    private readonly SampleRecord?[] _evidence = new SampleRecord?[SampleRules.All.Length];

    /// <summary>When the last sample was due, in ticks.</summary>
    private long _latestDue = Never;
    private volatile bool _hasShutDown;
    private TimeSpan? _firstCollected;
    private bool _wasSilent;

    public void Observe(SampleRecord record)
    {
        _hasShutDown = record.Window.IsShutdown;
        Volatile.Write(ref _latestDue, record.Window.Due.Ticks);
        var rules = record.Window.IsShutdown ? [] : SampleRules.All;
        for (var i = 0; i < rules.Length; i++)
        {
            var shows = rules[i].Shows(record);
            _recent[i] = (_recent[i] << 1) | (shows ? 1UL : 0);
            if (shows)
            {
                var needed = (int)Math.Clamp(record.Loop.Design.SampleAt(rules[i].OnDelay), 1, MaxSamples);
                if (BitOperations.PopCount(_recent[i] & ((1UL << (WindowFactor * needed)) - 1)) >= needed)
                {
                    Volatile.Write(ref _evidence[i], record.Keep());
                }
            }
        }
    }

    /// <summary>Adds what the last sample shows, and what any other showed since the last call.</summary>
    public void Collect(LoopDefinition loop, TimeSpan now, List<Cause> causes)
    {
        var sampleTimeout = TimeoutPeriods * loop.Design.Period;
        var offDelay = sampleTimeout > ShortestOffDelay ? sampleTimeout : ShortestOffDelay;
        for (var i = 0; i < _evidence.Length; i++)
        {
            if (Volatile.Read(ref _evidence[i]) is not { } record)
            {
                continue;
            }

            var (kind, _, _, describe) = SampleRules.All[i];
            var delay = kind == AlarmKind.Trip ? TimeSpan.Zero : offDelay;
            causes.Add(new Cause(kind, loop.Name, describe(record).TrimEnd(), delay)
            {
                IsAboutTime = kind == AlarmKind.Late
                    || (kind == AlarmKind.Fallback && SampleRules.Failure(record)?.Code
                        is ReasonCode.Deadline or ReasonCode.Unavailable or ReasonCode.Overload),
            });
            if (record.Window.Due.Ticks != Volatile.Read(ref _latestDue))
            {
                Interlocked.CompareExchange(ref _evidence[i], null, record);
            }
        }

        // Twice in a row, because after a stall of the whole process this thread may wake before the lane does.
        var latestDue = Volatile.Read(ref _latestDue);
        var lastSeen = latestDue == Never ? _firstCollected ??= now : TimeSpan.FromTicks(latestDue);
        var isSilent = !_hasShutDown && now - lastSeen > sampleTimeout + StallTimeout;
        if (isSilent && _wasSilent)
        {
            causes.Add(new Cause(
                AlarmKind.Stalled,
                loop.Name,
                "The loop is not being sampled, and its inputs stay as they are.",
                ShortestOffDelay));
        }

        _wasSilent = isSilent;
    }
}
