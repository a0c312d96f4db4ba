using ControlMesh.Field;
using ControlMesh.Field.Mqtt;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Workbench.Checking;

/// <summary>What is left unguarded on a real rig. Each kind of gap is one warning, however many signals have it.</summary>
internal static class UnguardedWarnings
{
    public static IEnumerable<string> Of(LoopDesign loop)
    {
        if (loop.Rig is null)
        {
            return [];
        }

        var process = loop.Process;
        var rig = loop.Rig as FieldRigDefinition;
        FieldPoint?[] points = rig is null ? [] : [.. rig.Points.Outputs, .. rig.Points.Disturbances];
        var sensors = process.Outputs.Concat(process.Disturbances)
            .Select((signal, i) => new Sensor(signal, points.ElementAtOrDefault(i), i))
            .Where(sensor => sensor.Signal.Measured)
            .ToList();
        string? About(Func<Sensor, bool> hasGap, Func<string, string> warn) =>
            Naming(sensors.Where(hasGap).Select(sensor => sensor.Signal), warn);

        string?[] warnings =
        [
            sensors.Exists(sensor => sensor.Signal.Trip is not null)
                ? null
                : "No signal has a trip, so nothing stops a process that runs away. Give an output 'trip: [low, high]'.",
            Naming(
                process.Inputs.Where(input => input.Safe is null && !input.HoldsWhenSafe),
                names => $"There is no safe value for {names}, which would stay on when the loop goes blind or stops. "
                    + "Give 'safe' a value, or write 'safe: hold'."),
            About(
                sensor => !double.IsFinite(sensor.Signal.Range.Width),
                names => $"There is no range for {names}, so spikes and some error codes are believed. "
                    + "Add 'range: [low, high]'."),
            About(
                sensor => sensor.Index < process.Outputs.Count
                    && loop.Screening?.FrozenAfter[sensor.Index] is double.PositiveInfinity,
                names => $"The frozen test is off for {names}, so a sensor that sticks is believed. "
                    + "Remove 'frozen-after: off'."),
            About(
                MayMistakeErrorCode,
                names => $"An error code in {names} would trip the loop or be believed. "
                    + "List the device's codes on the point, as in 'invalid: [-32768]', or write 'invalid: []'."),
            About(
                sensor => sensor.Signal is { Trip: not null, IsCritical: false },
                names => $"The loop goes on without {names}, and the trip cannot act meanwhile. "
                    + "Remove 'critical: false', unless the rig has an interlock of its own."),
            About(
                sensor => sensor.Point is MqttPoint point
                    && (point.MaxAge ?? (rig as MqttRigDefinition)?.MaxAge) <= sensor.Signal.ReadingInterval,
                names => $"A reading of {names} may go stale before the next comes. Set 'max-age' above its interval."),
            rig is { Points.Heartbeat: null }
                ? "The rig has no heartbeat, so the inputs keep their last values if ControlMesh dies. "
                    + "Add 'heartbeat', and a watchdog on the device."
                : null,
        ];
        return warnings.OfType<string>();
    }

    /// <summary>
    /// A code outside the range is rejected, but still trips. Without a range, any value may be believed.
    /// </summary>
    private static bool MayMistakeErrorCode(Sensor sensor)
    {
        if (sensor.Point is not { Resolution: not null, Invalid: null } point)
        {
            return false;
        }

        bool IsBelieved(double raw) => point.IsEndOfFormat(raw) && sensor.Signal.Range.Contains(point.Scale(raw));

        return sensor.Signal.Trip is not null || IsBelieved(point.RawRange.Low) || IsBelieved(point.RawRange.High);
    }

    private static string? Naming(IEnumerable<Signal> signals, Func<string, string> warn)
    {
        var names = string.Join(", ", signals.Select(signal => $"'{signal.Name}'"));
        return names.Length == 0 ? null : warn(names);
    }

    /// <summary>A measured signal, its point if that is known, and its index among the outputs and disturbances.</summary>
    private sealed record Sensor(Signal Signal, FieldPoint? Point, int Index);
}
