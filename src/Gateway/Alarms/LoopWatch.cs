using System.Numerics;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Gateway.Alarms;

/// <summary>Applies the on delays to one loop's samples on its lane, and hands the causes to another thread without a lock.</summary>
internal sealed class LoopWatch
{
    /// <summary>A cause counts among three times the samples that it needs, so that one which comes and goes is still seen.</summary>
    private const int WindowFactor = 3, MaxSamples = 20;
    private const int TimeoutPeriods = 3;

    private static readonly TimeSpan ShortestOffDelay = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(2);

    /// <summary>For each rule, bit i says whether it showed i samples ago.</summary>
    private readonly ulong[] _recent = new ulong[SampleRules.All.Length];

    /// <summary>For each rule, a sample that met it: the last sample, or one that has not been collected.</summary>
    private readonly SampleRecord?[] _evidence = new SampleRecord?[SampleRules.All.Length];
    private volatile SampleRecord? _latest;
    private TimeSpan? _firstCollected;
    private bool _wasSilent;

    public void Observe(SampleRecord record)
    {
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
                    _latest = record;
                    Volatile.Write(ref _evidence[i], record);
                }
            }
        }

        _latest = record;
    }

    /// <summary>Adds what the last sample shows, and what any other showed since the last call.</summary>
    public void Collect(LoopDefinition loop, TimeSpan now, List<Cause> causes)
    {
        var patience = TimeoutPeriods * loop.Design.Period;
        var offDelay = patience > ShortestOffDelay ? patience : ShortestOffDelay;
        for (var i = 0; i < _evidence.Length; i++)
        {
            if (Volatile.Read(ref _evidence[i]) is not { } record)
            {
                continue;
            }

            var (kind, _, _, describe) = SampleRules.All[i];
            causes.Add(new Cause(kind, loop.Name, describe(record).TrimEnd(), kind == AlarmKind.Trip ? TimeSpan.Zero : offDelay)
            {
                IsAboutTime = kind == AlarmKind.Late
                    || (kind == AlarmKind.Fallback && SampleRules.Failure(record)?.Code is "deadline" or "unavailable" or "overload"),
            });
            if (record != _latest)
            {
                Interlocked.CompareExchange(ref _evidence[i], null, record);
            }
        }

        // Twice in a row, because after a stall of the whole process this thread may wake before the lane does.
        var latest = _latest;
        var isSilent = latest?.Window.IsShutdown != true && now - (latest?.Window.Due ?? (_firstCollected ??= now)) > patience + StallTimeout;
        if (isSilent && _wasSilent)
        {
            causes.Add(new Cause(
                AlarmKind.Stalled, loop.Name, "The loop is not being sampled, and its inputs stay as they are.", ShortestOffDelay));
        }

        _wasSilent = isSilent;
    }
}
