using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.MeshFile;

/// <summary>Reads a loop's schedule: set points, disturbances, and what an operator might do.</summary>
internal static class ScheduleReader
{
    private const string Recover = "recover";

    public static readonly KeyBlock Keys = new();
    private static readonly Key AtKey = Keys.Required("at", "From the start of the run.", Shape.Duration);
    private static readonly Key SetKey = Keys.Add("set", "Set points and disturbances.", Shape.ByName(Shape.Number()));

    private static readonly Key<bool> ManualKey =
        Keys.Choice("mode", "The target mode.", ("auto", false), ("manual", true));

    private static readonly PerSignalKey InputsKey = Keys.PerSignal("inputs", "Inputs, in manual.");
    private static readonly Key PinKey = Keys.Add("pin", "A rung's name, or none.", Shape.Text);

    private static readonly Key InputModesKey = Keys.Add(
        "manual",
        "Takes single inputs to manual, at a value or where they are, or gives them back.",
        Shape.ByName(Shape.Either(Shape.Number(), Shape.Words(ChangeInputModes.Hold, ChangeInputModes.Auto))));

    private static readonly Key ResetTripKey = Keys.Add(
        "reset-trip",
        "Resets a simulated plant's trip. With recover, it does so even while a reading is outside.",
        Shape.Either(Shape.Flag, Shape.Words(Recover)));

    public static IReadOnlyList<ScheduleEntry> Read(Setting? schedule, LoopDesign loop, List<string> warnings) =>
        [.. (schedule?.Items ?? []).Select(entry => ReadEntry(entry, loop, warnings)).ToList().OrderBy(entry => entry.At)];

    private static ScheduleEntry ReadEntry(Setting entry, LoopDesign loop, List<string> warnings)
    {
        var at = entry.Required(AtKey, "5s").Duration();
        var process = loop.Process;
        Signal[] settable = [.. process.Outputs, .. process.Disturbances];
        List<(int, double)> setpoints = [], disturbances = [];
        foreach (var change in entry[SetKey]?.Entries ?? [])
        {
            if (process.Inputs.Any(input => input.Name == change.Key))
            {
                throw change.Error(
                    $"'{change.Key}' is an input, and has no set point.",
                    $"To move it by hand, write 'mode: manual, inputs: {{{change.Key}: …}}'.");
            }

            var index = change.KeyIn(settable);
            var value = change.Number();
            if (!settable[index].Range.Contains(value))
            {
                warnings.Add(
                    $"{change.Place}: {change.Text()} is outside the range {settable[index].Range} of {change.Key}.");
            }

            if (index < process.Outputs.Count)
            {
                if (!settable[index].Controlled)
                {
                    throw change.Error(
                        $"'{change.Key}' is only measured, and has no set point.", "Set a controlled output.");
                }

                setpoints.Add((index, value));
            }
            else if (loop.Rig is null)
            {
                disturbances.Add((index - process.Outputs.Count, value));
            }
            else
            {
                warnings.Add($"{change.Place}: A real rig's disturbance cannot be scheduled, so this is ignored.");
            }
        }

        var commands = ReadCommands(entry, loop);
        entry.RefuseUnknownKeys();
        return entry[SetKey]?.Entries is null or [] && commands.Count == 0
            ? throw entry.Error(
                "This entry changes nothing.", $"Add what it sets, as in 'set: {{{process.Outputs[0].Name}: …}}'.")
            : new ScheduleEntry(at, setpoints, disturbances, commands);
    }

    private static List<LoopCommand> ReadCommands(Setting entry, LoopDesign loop)
    {
        var commands = new List<LoopCommand>();
        void Add(Key key, Func<Setting, LoopCommand?> read)
        {
            if (entry[key] is { } setting && read(setting) is { } command)
            {
                commands.Add(
                    CommandRules.Refusal(command, loop) is { } refusal ? throw setting.Error(refusal, "") : command);
            }
        }

        Add(ResetTripKey, reset => ReadReset(reset, loop));
        Add(ManualKey, mode => new ChangeMode(ManualKey.Read(mode)));
        Add(InputModesKey, modes => ReadInputModes(modes, loop.Process.Inputs));
        Add(InputsKey, inputs => new ChangeInputs(InputsKey.Read(inputs, loop.Process.Inputs)));
        Add(PinKey, pin => new PinRung(pin.Text() == "none" && loop.RungNamed("none") < 0 ? null : pin.Text()));
        return commands;
    }

    private static ChangeInputModes ReadInputModes(Setting modes, IReadOnlyList<Signal> inputs)
    {
        var toManual = new Dictionary<string, double>();
        var toAuto = new List<string>();
        foreach (var entry in modes.Entries)
        {
            var name = inputs[entry.KeyIn(inputs)].Name;
            switch (entry.Text())
            {
                case ChangeInputModes.Auto:
                    toAuto.Add(name);
                    break;
                case ChangeInputModes.Hold:
                    toManual[name] = double.NaN;
                    break;
                case [var first, ..] word when char.IsLetter(first):
                    throw entry.Error($"{Suggestion.Quote(word)} is not a value.", ChangeInputModes.Remedy);
                default:
                    toManual[name] = entry.Number();
                    break;
            }
        }

        return new ChangeInputModes(toManual, toAuto);
    }

    private static ResetTrip? ReadReset(Setting reset, LoopDesign loop)
    {
        var recover = reset.Text() == Recover;
        if (!recover && !reset.Flag())
        {
            return null;
        }

        return loop.Rig is null
            ? new ResetTrip(recover)
            : throw reset.Error(
                "A real rig's trip waits for a person, and cannot be reset by a schedule.", "Remove this key.");
    }
}
