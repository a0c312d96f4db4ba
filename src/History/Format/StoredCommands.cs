using ControlMesh.Supervision.Modes;

namespace ControlMesh.History.Format;

/// <summary>An operator's commands, as they are stored with the sample on which they came into force.</summary>
internal static class StoredCommands
{
    /// <summary>The numbers are stored.</summary>
    private enum Verb : byte
    {
        Setpoints = 0,
        Inputs = 1,
        Auto = 2,
        Manual = 3,
        Pin = 4,
        ResetTrip = 5,
        Recover = 6,
        InputModes = 7,
    }

    public static void Write(ByteWriter writer, IReadOnlyList<LoopCommand> commands)
    {
        writer.Integer(commands.Count);
        for (var i = 0; i < commands.Count; i++)
        {
            Write(writer, commands[i]);
        }
    }

    public static LoopCommand Read(ByteReader reader) => (Verb)reader.Byte() switch
    {
        Verb.Setpoints => new ChangeSetpoints(ReadValues(reader)),
        Verb.Inputs => new ChangeInputs(ReadValues(reader)),
        Verb.Auto => new ChangeMode(Manual: false),
        Verb.Manual => new ChangeMode(Manual: true),
        Verb.Pin => new PinRung(reader.Text()),
        Verb.ResetTrip => new ResetTrip(),
        Verb.Recover => new ResetTrip(Recover: true),
        Verb.InputModes => new ChangeInputModes(ReadValues(reader), reader.List(static from => from.Text() ?? "") ?? []),
        _ => throw ByteReader.Damaged(),
    };

    private static void Write(ByteWriter writer, LoopCommand command)
    {
        switch (command)
        {
            case ChangeSetpoints(var values):
                WriteValues(writer, Verb.Setpoints, values);
                break;
            case ChangeInputs(var values):
                WriteValues(writer, Verb.Inputs, values);
                break;
            case ChangeMode(var manual):
                writer.Byte((byte)(manual ? Verb.Manual : Verb.Auto));
                break;
            case PinRung(var rung):
                writer.Byte((byte)Verb.Pin);
                writer.Text(rung);
                break;
            case ChangeInputModes(var toManual, var toAuto):
                WriteValues(writer, Verb.InputModes, toManual);
                writer.Integer(toAuto.Count);
                foreach (var name in toAuto)
                {
                    writer.Text(name);
                }

                break;
            case ResetTrip(var recover):
                writer.Byte((byte)(recover ? Verb.Recover : Verb.ResetTrip));
                break;
            default:
                throw new ArgumentException($"{command.GetType().Name} has no stored form.", nameof(command));
        }
    }

    private static void WriteValues(ByteWriter writer, Verb verb, IReadOnlyDictionary<string, double> values)
    {
        writer.Byte((byte)verb);
        writer.Integer(values.Count);
        foreach (var (name, value) in values)
        {
            writer.Text(name);
            writer.Number(value);
        }
    }

    private static Dictionary<string, double> ReadValues(ByteReader reader) =>
        (reader.List(static from => (Name: from.Text() ?? "", Value: from.Number())) ?? [])
            .DistinctBy(pair => pair.Name)
            .ToDictionary();
}
