using System.Runtime.InteropServices;

namespace ControlMesh.Numerics.Qp.Osqp;

/// <summary>The fields of OSQP 1.x's settings that the binding touches, numbered by their place in the structure.</summary>
internal enum OsqpSetting
{
    Verbose = 3,
    Scaling = 6,
    Polishing = 7,
    Rho = 8,
    Alpha = 11,
    MaxIterations = 20,
    AbsoluteTolerance = 21,
    RelativeTolerance = 22,
    PolishRefinements = 30,
}

/// <summary>
/// How one build of OSQP lays out its structures. The library has no call that tells, but its default settings give it away.
/// </summary>
internal sealed record OsqpLayout(int IntegerBytes, int FloatBytes, bool IsPacked)
{
    /// <summary>Room for the settings of any build, many times over.</summary>
    public const int SettingsBytes = 4096;

    /// <summary>The type of each setting in order: integer, float or enumeration.</summary>
    private const string SettingTypes = "ieiiiiii" + "fiff" + "iife" + "iiff" + "iffffiiif" + "fi";

    private static readonly (OsqpSetting Setting, double Value)[] Defaults =
    [
        (OsqpSetting.Scaling, 10), (OsqpSetting.Rho, 0.1), (OsqpSetting.Alpha, 1.6), (OsqpSetting.MaxIterations, 4000),
        (OsqpSetting.AbsoluteTolerance, 1e-3), (OsqpSetting.PolishRefinements, 3),
    ];

    /// <summary>The layout under which these bytes read as OSQP's documented defaults, if there is one.</summary>
    public static OsqpLayout? Recognise(byte[] defaultSettings) =>
        (from isPacked in (bool[])[false, true]
         from integerBytes in (int[])[4, 8]
         from floatBytes in (int[])[8, 4]
         select new OsqpLayout(integerBytes, floatBytes, isPacked))
        .FirstOrDefault(layout => Defaults.All(known => (float)layout.Read(defaultSettings, known.Setting) == (float)known.Value));

    public void Write(Span<byte> settings, OsqpSetting setting, double value)
    {
        var field = settings[OffsetOf(setting)..];
        if (SettingTypes[(int)setting] == 'f')
        {
            MemoryMarshal.Write(field, value);
        }
        else
        {
            WriteInteger(field, 0, (int)value);
        }
    }

    /// <summary>Writes one element of an array of the library's integers.</summary>
    public void WriteInteger(Span<byte> integers, int index, int value)
    {
        if (IntegerBytes == sizeof(long))
        {
            MemoryMarshal.Write(integers[(index * IntegerBytes)..], (long)value);
        }
        else
        {
            MemoryMarshal.Write(integers[(index * IntegerBytes)..], value);
        }
    }

    public long ReadInteger(ReadOnlySpan<byte> integers, int index) => IntegerBytes == sizeof(long)
        ? MemoryMarshal.Read<long>(integers[(index * IntegerBytes)..])
        : MemoryMarshal.Read<int>(integers[(index * IntegerBytes)..]);

    private double Read(ReadOnlySpan<byte> settings, OsqpSetting setting)
    {
        var field = settings[OffsetOf(setting)..];
        return SettingTypes[(int)setting] != 'f' ? ReadInteger(field, 0)
            : FloatBytes == sizeof(double) ? MemoryMarshal.Read<double>(field) : MemoryMarshal.Read<float>(field);
    }

    private int OffsetOf(OsqpSetting setting)
    {
        int offset = 0, size = 0;
        foreach (var type in SettingTypes.AsSpan(0, (int)setting + 1))
        {
            offset += size;
            size = type switch { 'i' => IntegerBytes, 'f' => FloatBytes, _ => sizeof(int) };
            offset = IsPacked ? offset : (offset + size - 1) & -size;
        }

        return offset;
    }
}
