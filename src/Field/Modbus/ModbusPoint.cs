using System.Buffers.Binary;
using System.Globalization;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field.Modbus;

/// <summary>How registers hold a number.</summary>
internal sealed record RegisterFormat(string Word, int Registers, Interval Range)
{
    public static readonly RegisterFormat Bit = new("bit", 1, new(0, 1));
    public static readonly RegisterFormat UInt16 = new("uint16", 1, new(0, ushort.MaxValue));
    public static readonly RegisterFormat Int16 = new("int16", 1, new(short.MinValue, short.MaxValue));
    public static readonly RegisterFormat UInt32 = new("uint32", 2, new(0, uint.MaxValue));
    public static readonly RegisterFormat Int32 = new("int32", 2, new(int.MinValue, int.MaxValue));
    public static readonly RegisterFormat Float32 = new("float32", 2, new(float.MinValue, float.MaxValue));
    public static readonly IReadOnlyList<RegisterFormat> OfRegisters = [UInt16, Int16, UInt32, Int32, Float32];
}

/// <summary>A number in one bit, one register or two neighbouring registers.</summary>
internal sealed record ModbusPoint(ModbusTable Table, int Address, RegisterFormat Format) : FieldPoint
{
    public static readonly KeyBlock Keys = new();

    private static readonly Dictionary<ModbusTable, Key> AddressKeys = ModbusTable.All.ToDictionary(
        table => table, table => Keys.Add(table.Key, "Modbus: the zero-based address.", Shape.Count(0, ushort.MaxValue)));

    private static readonly Key<RegisterFormat> FormatKey = Keys.Choice(
        "format",
        "Modbus: how the value is stored.",
        [.. RegisterFormat.OfRegisters.Select(known => (known.Word, known))]);

    private static readonly Key<bool> LittleWordsKey =
        Keys.Choice("word-order", "Modbus: which register of two comes first.", ("big", false), ("little", true));

    private static readonly Key<bool> LittleBytesKey =
        Keys.Choice("byte-order", "Modbus: which byte of a register comes first.", ("big", false), ("little", true));

    public static PointSyntax Syntax { get; } = new(Read, "{holding-register: 0, format: float32}", ReadsOwnPoint: true);

    /// <summary>Whether the less significant register comes first.</summary>
    public bool LittleWords { get; init; }

    /// <summary>Whether each register's less significant byte comes first.</summary>
    public bool LittleBytes { get; init; }

    public int Count => Format.Registers;

    /// <summary>The address after the point's last.</summary>
    public int End => Address + Count;

    public override string Location => Table.Describe(Address, Count);

    public override Interval RawRange => Format.Range;

    public override double? Resolution => IsFloat || Table.IsBits ? null : Math.Abs(Gain);

    private bool IsFloat => Format == RegisterFormat.Float32;

    public bool Overlaps(ModbusPoint other) => Table == other.Table && Address < other.End && other.Address < End;

    public double Decode(ReadOnlySpan<ushort> words)
    {
        var bits = Count == 1 ? Turn(words[0]) : ((uint)Turn(words[LittleWords ? 1 : 0]) << 16) | Turn(words[LittleWords ? 0 : 1]);
        if (IsFloat)
        {
            return BitConverter.UInt32BitsToSingle(bits);
        }

        // Two's complement: a pattern above the highest value stands for a negative one.
        return bits > RawRange.High ? bits - (RawRange.Width + 1) : bits;
    }

    /// <summary>Stores a number that <see cref="FieldPoint.Fit"/> gave.</summary>
    public void Encode(double raw, Span<ushort> words)
    {
        var bits = IsFloat ? BitConverter.SingleToUInt32Bits((float)raw) : unchecked((uint)(long)raw);
        words[Count == 1 || LittleWords ? 0 : 1] = Turn((ushort)bits);
        if (Count == 2)
        {
            words[LittleWords ? 1 : 0] = Turn((ushort)(bits >> 16));
        }
    }

    public override double Nearest(double raw) => IsFloat ? (float)raw : Math.Round(raw, MidpointRounding.AwayFromZero);

    protected override double Neighbour(double raw, bool up) =>
        IsFloat ? (up ? MathF.BitIncrement((float)raw) : MathF.BitDecrement((float)raw)) : raw + (up ? 1 : -1);

    private ushort Turn(ushort word) => LittleBytes ? BinaryPrimitives.ReverseEndianness(word) : word;

    private static ModbusPoint Read(Setting setting, bool written)
    {
        var tables = setting.IsMap ? ModbusTable.All.Where(table => setting[AddressKeys[table]] is not null).ToList() : [];
        if (tables is not [var table])
        {
            var typo = setting.IsMap && tables.Count == 0
                ? setting.Entries.FirstOrDefault(entry => Suggestion.Nearest(entry.Key, ModbusTable.All.Select(known => known.Key)) is not null)
                : null;
            throw typo?.Error($"Unknown key {Suggestion.Quote(typo.Key)}.", Suggestion.For(typo.Key, ModbusTable.All.Select(known => known.Key)))
                ?? setting.Error(
                    "A point needs exactly one of input-register, holding-register, coil and discrete-input.", $"Write it as {Syntax.Example}.");
        }

        var address = setting[AddressKeys[table]]!;
        if (written && !table.IsWritable)
        {
            throw address.Error($"Modbus cannot write to the {table.Key} table.", "Use holding-register or coil.");
        }

        if (table.IsBits)
        {
            return new ModbusPoint(table, ReadAddress(address, 1), RegisterFormat.Bit);
        }

        var format = setting.Get(FormatKey, RegisterFormat.UInt16);
        return new ModbusPoint(table, ReadAddress(address, format.Registers), format)
        {
            LittleWords = setting.Get(LittleWordsKey) ?? false,
            LittleBytes = setting.Get(LittleBytesKey) ?? false,
        };
    }

    private static int ReadAddress(Setting setting, int count)
    {
        var text = setting.Text();
        var address = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            && uint.TryParse(text.AsSpan(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var hex) ? hex : setting.Number();
        var highest = ushort.MaxValue + 1 - count;
        return double.IsInteger(address) && address >= 0 && address <= highest
            ? (int)address
            : throw setting.Error(
                $"{text} is not an address from 0 to {highest}.", "Addresses are zero-based: a manual's 40001 or 400001 is holding-register 0.");
    }
}
