using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>Reads the keys that every driver shares: points with their scaling and read-back, permit and heartbeat.</summary>
internal sealed class PointMapReader(PointSyntax syntax, List<string> warnings)
{
    public static readonly KeyBlock PlantKeys = new();

    private static readonly Key PointsKey =
        PlantKeys.Add("points", "Where each signal is.", Shape.ByName(RigCatalog.PointShape));

    private static readonly Key HeartbeatKey =
        PlantKeys.Add("heartbeat", "A point that counts successful writes.", RigCatalog.PointShape);

    private static readonly Key PermitKey =
        PlantKeys.Add("permit", "A point by which the device allows writes.", RigCatalog.PointShape);

    public static readonly KeyBlock PointKeys = new();
    private static readonly Key GainKey = PointKeys.Add("gain", "value = raw · gain + offset", Shape.Number());
    private static readonly Key<double> OffsetKey = PointKeys.Number("offset", "value = raw · gain + offset");

    private static readonly Key InvalidKey =
        PointKeys.Add("invalid", "Raw values that mean 'no reading'.", Shape.OneOrList(Shape.Number()));

    private static readonly Key ReadBackKey = PointKeys.Add(
        "read-back",
        "A point that shows the actuator's present value.",
        Shape.Either(Shape.Flag, RigCatalog.PointShape));

    public PointMap Read(Setting plant, ProcessSetup process)
    {
        var points = plant.Required(PointsKey, $"{{{process.Outputs[0].Name}: {syntax.Example}}}");
        Signal[] signals = [.. process.Outputs, .. process.Disturbances, .. process.Inputs];
        var entries = points.Entries.ToDictionary(entry => signals[entry.KeyIn(signals)].Name);

        Setting Entry(Signal signal, string otherwise) => entries.GetValueOrDefault(signal.Name)
            ?? throw points.Error($"'{signal.Name}' has no point.", $"Add one, as in '{signal.Name}: {syntax.Example}'{otherwise}.");

        FieldPoint? Sensor(Signal signal) =>
            signal.Measured ? Scaled(Entry(signal, ", or give the signal 'measured: false'"), signal.Name, written: false)
            : entries.TryGetValue(signal.Name, out var unused)
                ? throw unused.Error(
                    $"'{signal.Name}' has a point but is not measured.",
                    $"Add 'signals: {{{signal.Name}: {{measured: true}}}}', or remove the point.")
                : null;

        FieldPoint?[] outputs = [.. process.Outputs.Select(Sensor)];
        FieldPoint?[] disturbances = [.. process.Disturbances.Select(Sensor)];
        FieldPoint[] inputs = [.. process.Inputs.Select(signal => Actuator(Entry(signal, ""), signal))];
        return new PointMap(
            outputs,
            disturbances,
            inputs,
            [.. inputs.Select(input => ReadBack(entries[input.Name], input))],
            plant[PermitKey] is { } permit ? Plain(permit, "permit", written: false) : null,
            plant[HeartbeatKey] is { } heartbeat ? Plain(heartbeat, "heartbeat", written: true) : null);
    }

    private static double ReadErrorCode(Setting code, FieldPoint point)
    {
        var raw = code.Number();
        if (!point.RawRange.Contains(raw) || (point.Resolution is not null && !double.IsInteger(raw)))
        {
            throw code.Error(
                $"{point.Location} can never read {code.Text()}.",
                $"Give the raw number, before gain and offset, as the point's format reads it: one in {point.RawRange}.");
        }

        return point.Nearest(raw);
    }

    private FieldPoint Plain(Setting setting, string name, bool written)
    {
        var point = syntax.Read(setting, written) with { Name = name, Source = setting };
        var isRead = !written || syntax.ReadsOwnPoint;
        if (!isRead || !setting.IsMap || setting[InvalidKey] is not { } invalid)
        {
            return point;
        }

        var codes = invalid.IsList ? invalid.Items : [invalid];
        return point with { Invalid = [.. codes.Select(code => ReadErrorCode(code, point))] };
    }

    private FieldPoint Scaled(Setting setting, string name, bool written)
    {
        var point = Plain(setting, name, written);
        if (!setting.IsMap)
        {
            return point;
        }

        var gain = setting[GainKey];
        return gain is not null && !double.IsNormal(gain.Number())
            ? throw gain.Error("The gain is zero.", "Give the value of one raw count, such as 0.001.")
            : point with { Gain = gain?.Number() ?? 1, Offset = setting.Get(OffsetKey) ?? 0 };
    }

    private FieldPoint Actuator(Setting setting, Signal input)
    {
        var point = Scaled(setting, input.Name, written: true);
        var limits = input.HardLimits;
        if (!double.IsFinite(limits.Width))
        {
            throw setting.Error(
                $"The input '{input.Name}' has no finite limits, which a real rig needs.",
                $"Add 'signals: {{{input.Name}: {{limits: [low, high]}}}}' to the loop, or a range.");
        }

        const string Remedy = "Change the point's gain, offset or format, or the input's limits.";
        var holds = $"{point.Location} holds {point.Span}";
        if (!point.IsInside(point.Fit(limits.Low + (limits.Width / 2), limits).Raw, limits))
        {
            throw setting.Error(
                $"No value inside the limits {limits} of '{input.Name}' can be written: {holds}, in steps of its gain.", Remedy);
        }

        if (point.Invalid?.Any(code => point.IsInside(code, limits)) == true)
        {
            throw setting[InvalidKey]!.Error(
                $"The loop may itself write one of these values to '{input.Name}', and would then read it back as an error.",
                $"List only values outside the limits {limits}.");
        }

        if (input.Safe is { } safe && point.Fit(safe, limits).Clamped)
        {
            throw setting.Error($"The safe value of '{input.Name}' cannot be written: {holds}.", Remedy);
        }

        if (point.Fit(limits.Low, limits).Clamped || point.Fit(limits.High, limits).Clamped)
        {
            warnings.Add($"The limits {limits} of '{input.Name}' do not fit: {holds}, "
                + $"and a value beyond that is clamped. {Remedy}");
        }

        return point;
    }

    private FieldPoint? ReadBack(Setting setting, FieldPoint input)
    {
        var readBack = setting.IsMap ? setting[ReadBackKey] : null;
        if (readBack is not null
            && (readBack.IsMap || readBack.Text().ToLowerInvariant() is not ("true" or "yes" or "on" or "false" or "no" or "off")))
        {
            return Scaled(readBack, $"{input.Name} read-back", written: false);
        }

        if (readBack?.Flag() ?? syntax.ReadsOwnPoint)
        {
            return syntax.ReadsOwnPoint
                ? input
                : throw readBack!.Error(
                    "A command cannot be read back from where it is sent.",
                    $"Say where the device reports it, as in 'read-back: {syntax.Example}'.");
        }

        if (readBack is null)
        {
            warnings.Add($"'{input.Name}' is not read back, so a restart cannot continue from its present value. "
                + $"Add 'read-back: {syntax.Example}', or 'read-back: false' to accept that.");
        }

        return null;
    }
}
