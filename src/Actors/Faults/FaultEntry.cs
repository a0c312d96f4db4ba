using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Faults;

/// <summary>Reads the keys of one entry of a mesh file's faults, with their defaults.</summary>
internal sealed class FaultEntry(Setting setting, LoopDesign loop)
{
    /// <summary>What a fault delays waits in memory, so a delay has a limit, in periods.</summary>
    public const int LongestDelay = 10_000;

    public Setting Setting => setting;

    public LoopDesign Loop => loop;

    /// <summary>The signal that a key names. It may be left out where only one is possible.</summary>
    public Signal Signal(FaultKey key)
    {
        var signals = loop.Process.Signals;
        Signal[] possible = [.. key.Choices(loop).Select(name => signals.First(signal => signal.Name == name))];
        if (possible.Length == 0)
        {
            throw setting.Error(
                $"The loop '{loop.BaseName}' has no signal that this fault could act on.", "Remove the fault.");
        }

        if (setting[key.Name] is null && possible.Length == 1)
        {
            return possible[0];
        }

        var named = setting.Required(key.Name, possible[0].Name);
        if (signals.Except(possible).Any(signal => signal.Name == named.Text()))
        {
            var choices = string.Join(", ", key.Choices(loop));
            throw named.Error($"This fault cannot act on '{named.Text()}'.", $"Name one of {choices}.");
        }

        return possible[named.SignalIn(possible)];
    }

    /// <summary>The index of the choice that a key names, or null when it is left out.</summary>
    public int? Choice(FaultKey key) =>
        setting[key.Name]?.Choice(key.Choices(loop).Select((name, index) => (name, index)));

    public double Amount(FaultKey key, Signal signal) => key.Kind switch
    {
        FaultKeyKind.Size => setting[key.Name]?.Positive() ?? key.Typical * signal.Scale,
        FaultKeyKind.Rate => setting[key.Name]?.Number() ?? key.Typical * signal.Scale / loop.Period.TotalSeconds,
        _ => setting[key.Name]?.Number() ?? key.Typical * signal.Scale,
    };

    public double Probability(FaultKey key) => setting[key.Name]?.Number(0, 1) ?? key.Typical;

    public TimeSpan Duration(FaultKey key) => setting[key.Name]?.PositiveDuration() ?? key.Typical * loop.Period;

    /// <summary>A duration for which readings or messages are held back.</summary>
    public TimeSpan Delay(FaultKey key) => Duration(key) is var delay && delay / loop.Period <= LongestDelay
        ? delay
        : throw setting[key.Name]!.Error(
            $"The delay is longer than {LongestDelay} periods.",
            $"Give at most {Durations.Format(LongestDelay * loop.Period)}.");
}
