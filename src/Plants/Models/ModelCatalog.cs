using ControlMesh.Plants.Models.BuiltIn;
using ControlMesh.Plants.Models.Equations;
using ControlMesh.Plants.Models.Linear;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models;

/// <summary>The models that a file can name.</summary>
internal static class ModelCatalog
{
    /// <summary>The format of a model that is saved in a file of its own.</summary>
    public const int Version = 1;

    /// <summary>
    /// By the word after 'type'. A reader gets the model's map, or the bare word where that is all there is.
    /// </summary>
    public static IReadOnlyDictionary<string, Func<Setting, ProcessModel>> Types { get; } = new Dictionary<string, Func<Setting, ProcessModel>>
    {
        ["two-tank"] = _ => new TwoTank(),
        ["quadruple-tank"] = QuadrupleTank.Read,
        ["coupled-tanks"] = _ => new CoupledTanks(),
        ["air-heater"] = _ => new AirHeater(),
        ["furnace"] = ArimaxStudy.Furnace,
        ["wood-berry"] = ArimaxStudy.WoodBerry,
        ["cement-mill"] = ArimaxStudy.CementMill,
        ["state-space"] = StateSpaceModel.Read,
        ["transfer-functions"] = TransferFunctionReader.Read,
        ["equations"] = EquationReader.Read,
    };

    private static readonly KeyBlock Keys = new();

    public static readonly Key TypeKey =
        Keys.Add("type", "A built-in plant, or a kind of model.", Shape.Words(Types.Keys));

    public static readonly Key FileKey = Keys.Add("file", "A model file, relative to this one.", Shape.Text);

    private static readonly Key VersionKey =
        Keys.Add("version", "The version of a model file.", Shape.Count(1, Version));

    public static readonly Key ParametersKey =
        Keys.Add("parameters", "Constants, by name.", Shape.ByName(Shape.NumberOrText));

    public static readonly Key<Integration> IntegrationKey = Keys.Choice(
        "integration",
        "How one sample is crossed.",
        ("accurate", Integration.Accurate),
        ("rk4", Integration.Rk4),
        ("euler", Integration.Euler));

    private static readonly Key OperatingPointKey =
        Keys.Add("operating-point", "The model's default point.", Shape.ByName(Shape.Number()));

    private static readonly Key SignalsKey = Keys.Add("signals", "The model's default signals.", SignalReader.Shape);

    /// <summary>A model's name, or a map with the keys of every kind of model.</summary>
    public static Shape Shape => Shape.Named("model", () => Shape.Either(TypeKey.Shape, Shape.Map(
        Keys,
        QuadrupleTank.Keys,
        SignalNames.ModelKeys,
        TransferFunctionReader.Keys,
        EquationReader.Keys,
        StateSpaceModel.Keys)));

    /// <summary>
    /// Reads a model's name, or a map with its type. The map's operating point, signals and integration become its
    /// defaults.
    /// </summary>
    public static ProcessModel Read(Setting setting)
    {
        if (setting.IsMap && setting[VersionKey] is { } version && version.Count(1, int.MaxValue) > Version)
        {
            throw version.Error(
                $"The model is of version {version.Text()}, and this ControlMesh reads version {Version}.",
                "Upgrade ControlMesh.");
        }

        var type = setting.IsMap ? setting.Required(TypeKey, "two-tank") : setting;
        var model = type.Choice(Types.Select(pair => (pair.Key, pair.Value)))(setting);
        if (!setting.IsMap)
        {
            return model;
        }

        model = WithParameters(model, setting[ParametersKey]);
        return model.WithDefaults(new ModelDefaults(
            ReadPoint(setting[OperatingPointKey], model),
            SignalReader.Read(setting[SignalsKey], model),
            setting.Get(IntegrationKey)));
    }

    /// <summary>
    /// Reads values for some of a model's parameters, and checks that it accepts them. A time may have its unit.
    /// </summary>
    public static Dictionary<string, double> ReadParameters(Setting parameters, ProcessModel model)
    {
        var values = parameters.Entries.ToDictionary(
            entry => entry.Key, entry => ReadParameter(entry, model.MayBeTime(entry.Key)));
        parameters.Locate(() => model.With(values));
        return values;
    }

    /// <summary>A number; or, where the parameter may be a time, one with its unit, in seconds.</summary>
    public static double ReadParameter(Setting entry, bool mayBeTime) =>
        mayBeTime && entry.Text().Trim() is [>= '0' and <= '9', ..] and ([.., 's' or 'h'] or [.., 'i', 'n'])
            ? entry.Duration().TotalSeconds
            : entry.Number();

    /// <summary>The model with the parameters in a map, if there is one, and with the same defaults.</summary>
    public static ProcessModel WithParameters(ProcessModel model, Setting? parameters) =>
        parameters is null ? model : model.With(ReadParameters(parameters, model)).WithDefaults(model.Defaults);

    /// <summary>Values by the name of any of the model's signals.</summary>
    public static Dictionary<string, double> ReadPoint(Setting? point, ProcessModel model)
    {
        var signals = model.Signals;
        return (point?.Entries ?? [])
            .ToDictionary(entry => signals[entry.KeyIn(signals)].Name, entry => entry.Number());
    }
}
