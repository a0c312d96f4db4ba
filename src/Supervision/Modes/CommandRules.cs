using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Supervision.Modes;

/// <summary>Checks a command against a loop's design, whatever state the loop is in.</summary>
internal static class CommandRules
{
    /// <summary>The cause and the remedy, or null when the command is sound.</summary>
    public static string? Refusal(LoopCommand command, LoopDesign design) => command switch
    {
        ChangeSetpoints(var values) =>
            Refusal(values, [.. design.Process.Outputs.Where(output => output.Controlled)], "set point", SetpointLimits),
        ChangeInputs(var values) => Refusal(values, design.Process.Inputs, "input", input => input.HardLimits),
        ChangeInputModes modes => Refusal(modes, design.Process.Inputs),
        PinRung({ } name) when design.RungNamed(name) < 0 => Unknown("rung", name, design.Rungs.Select(rung => rung.Name)),
        _ => null,
    };

    /// <summary>The set points that an operator may ask for: inside the output's range, limits and trip.</summary>
    public static Interval SetpointLimits(Signal output)
    {
        Interval[] all = [output.Range, output.Limits ?? Interval.All, output.Trip ?? Interval.All];
        return new Interval(all.Max(interval => interval.Low), all.Min(interval => interval.High));
    }

    private static string? Refusal(ChangeInputModes modes, IReadOnlyList<Signal> inputs)
    {
        var names = inputs.Select(input => input.Name).ToList();
        if (modes.ToManual.Keys.Concat(modes.ToAuto).FirstOrDefault(name => !names.Contains(name)) is { } unknown)
        {
            return Unknown("input", unknown, names);
        }

        var values = modes.ToManual.Where(entry => !double.IsNaN(entry.Value)).ToDictionary();
        var needsNoValue = values.Count == 0 && modes.ToManual.Count + modes.ToAuto.Count > 0;
        return needsNoValue ? null : Refusal(values, inputs, "input", input => input.HardLimits);
    }

    private static string? Refusal(
        IReadOnlyDictionary<string, double> values, IReadOnlyList<Signal> signals, string kind, Func<Signal, Interval> limitsOf)
    {
        foreach (var (name, value) in values)
        {
            if (signals.FirstOrDefault(known => known.Name == name) is not { } signal)
            {
                return Unknown(kind, name, signals.Select(known => known.Name));
            }

            var limits = limitsOf(signal);
            if (!double.IsFinite(value) || !limits.Contains(value))
            {
                var allowed = $"{limits} {signal.Unit}".TrimEnd();
                return FormattableString.Invariant($"The {kind} {name} = {value} is outside its limits. Give a value in {allowed}.");
            }
        }

        return values.Count == 0 ? $"No {kind} is named. Give at least one." : null;
    }

    private static string Unknown(string kind, string name, IEnumerable<string> known) =>
        $"There is no {kind} {Suggestion.Quote(name)}. {Suggestion.For(name, known)}";
}
