using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Screens;
using static System.FormattableString;

namespace ControlMesh.Gateway.Alarms;

/// <summary>How a sample shows one kind of alarm.</summary>
/// <param name="Kind">The alarm.</param>
/// <param name="OnDelay">How long it must have shown.</param>
/// <param name="Shows">Runs on the lane, and allocates nothing.</param>
/// <param name="Describe">Says what is wrong with a sample that shows it.</param>
internal sealed record SampleRule(
    AlarmKind Kind, TimeSpan OnDelay, Func<SampleRecord, bool> Shows, Func<SampleRecord, string> Describe);

internal static class SampleRules
{
    /// <summary>An MPC rides its soft limits, so an excess below this share of the scale is noise.</summary>
    private const double LimitMargin = 0.005;

    private static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(300);

    public static SampleRule[] All { get; } =
    [
        new(AlarmKind.Trip, default, record => record.State.Trip is not null, record => $"Tripped. {record.State.Trip}"),
        new(AlarmKind.Link, Brief, record => record.Raw?.Problem is not null, record => record.Raw!.Problem!),
        new(AlarmKind.Write, Brief, record => record.Outcome is { Succeeded: false }, record => $"Writes fail. {record.Outcome?.Problem}"),
        new(AlarmKind.Permit, Brief, record => record.Raw is { Permit: null },
            _ => "The rig's permit cannot be read, so nothing is written."),
        new(AlarmKind.Recovery, default, record => record.Supervisor.Decision?.Bypass is not null,
            _ => "One side of a trip is bypassed until its reading is back inside. Watch the process."),
        new(AlarmKind.Runaway, default, record => record.Supervisor.RunawayAlarm is not null,
            record => record.Supervisor.RunawayAlarm!),
        new(AlarmKind.Safe, default, record => record.Mode == Mode.Safe,
            record => $"In safe mode. {record.Actuation.Decision.Reason?.Detail}"),
        new(AlarmKind.Hold, Brief, record => record.ControlSource == ControlSources.Hold,
            record => $"The inputs are held. {record.Actuation.Decision.Reason?.Detail}"),
        new(AlarmKind.Actuator, Brief, record => record.Readings?.NotFollowing > 0, DescribeActuators),
        new(
            AlarmKind.Clamped,
            Brief,
            record => record.Outcome is { Succeeded: true, Problem: not null },
            record => record.Outcome?.Problem!),
        new(AlarmKind.Reading, Brief, record => record.Readings is { AreAllGood: false }, DescribeReadings),
        new(AlarmKind.Limit, TimeSpan.FromSeconds(1), record => PastLimit(record) >= 0, DescribeLimit),
        new(
            AlarmKind.Unsteady,
            default,
            record => Unsteadiness(record) is not null,
            record => Unsteadiness(record)!.Detail),
        new(
            AlarmKind.Crash,
            default,
            record => record.Crashes.Count > 0,
            record => $"An actor was restarted: {record.Crashes[0]}"),
        new(
            AlarmKind.Late,
            default,
            record => record.IsLate || record.SkippedBefore > 0,
            _ => "Samples were skipped or written late."),
        new(AlarmKind.Fallback, Brief, record => Failure(record) is not null, DescribeFallback),
    ];

    /// <summary>Why a better rung does not serve, unless that is by design or by an operator's wish.</summary>
    public static Reason? Failure(SampleRecord record)
    {
        var design = record.Loop.Design;
        if (record.Rungs is not { } reports || record.ControlSource == design.Rungs[0].Name)
        {
            return null;
        }

        for (var rung = design.RungNamed(record.ControlSource) - 1; rung >= 0; rung--)
        {
            if (FailureOf(reports[rung]) is { } reason)
            {
                return reason;
            }
        }

        return null;
    }

    private static Reason? Unsteadiness(SampleRecord record)
    {
        foreach (var report in record.Rungs ?? [])
        {
            if (report.Warning is { } warning)
            {
                return warning;
            }
        }

        return null;
    }

    private static Reason? FailureOf(RungReport rung) =>
        rung is { State: not RungState.Aside, Reason.Code: not (ReasonCode.Pinned or ReasonCode.Retuned) }
            ? rung.Reason
            : null;

    private static string DescribeFallback(SampleRecord record)
    {
        var serving = record.Loop.Design.RungNamed(record.ControlSource);
        var failures = record.Rungs!.Take(serving).Select(FailureOf).OfType<Reason>();
        return $"{record.ControlSource} serves. {string.Join(' ', failures.Select(failure => failure.Detail))}";
    }

    private static string DescribeActuators(SampleRecord record) => string.Join(' ', record.Loop.Design.Process.Inputs
        .Where((_, i) => ((record.Readings!.NotFollowing >> i) & 1) == 1)
        .Select(input => $"{input.Name} does not follow what is written to it."));

    private static string DescribeReadings(SampleRecord record)
    {
        var process = record.Loop.Design.Process;
        return string.Join(' ', process.Outputs.Concat(process.Disturbances)
            .Select((signal, i) => (Signal: signal, Reading: record.Readings![i]))
            .Where(point => point.Signal.Measured && !point.Reading.IsGood)
            .Select(point => $"The reading of {point.Signal.Name} is {point.Reading.Quality.Words()}."));
    }

    private static int PastLimit(SampleRecord record)
    {
        var outputs = record.Loop.Design.Process.Outputs;
        for (var i = 0; i < outputs.Count; i++)
        {
            if (outputs[i].Limits is { } limits && record.Output(i).Usable is var value
                && Math.Abs(value - limits.Clamp(value)) > LimitMargin * outputs[i].Scale)
            {
                return i;
            }
        }

        return -1;
    }

    private static string DescribeLimit(SampleRecord record)
    {
        var index = PastLimit(record);
        var output = record.Loop.Design.Process.Outputs[index];
        var value = record.Output(index).Value;
        var limit = output.Limits!.Value.Clamp(value);
        var side = value > limit ? "above" : "below";
        return Invariant($"{output.Name} is {side} its limit of {limit:G6} {output.Unit}").TrimEnd() + ".";
    }
}
