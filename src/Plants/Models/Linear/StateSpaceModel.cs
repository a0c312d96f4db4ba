using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models.Linear;

/// <summary>dx/dt, or x⁺ when a period is given, = A·x + B·u + E·d, with y = C·x + D·u and a dead time on any input or disturbance.</summary>
internal sealed class StateSpaceModel : LinearProcess
{
    public static readonly KeyBlock Keys = new();

    private static readonly Key OutputsKey =
        Keys.Add("outputs", "state-space: the outputs' names.", Shape.ListOf(Shape.Text));

    private static readonly Key StatesKey =
        Keys.Add("states", "state-space: the states' names.", Shape.ListOf(Shape.Text));

    private static readonly Key<TimeSpan> PeriodKey =
        Keys.PositiveDuration("period", "The period of a discrete state-space model.");

    private static readonly Key DelaysKey =
        Keys.Add("delays", "state-space: dead times, by input or disturbance.", Shape.ByName(Shape.Duration));

    private static readonly MatrixKey AKey = new("a", "The state matrix, by rows.");
    private static readonly MatrixKey BKey = new("b", "The input matrix.");
    private static readonly MatrixKey CKey = new("c", "The output matrix.");
    private static readonly MatrixKey DKey = new("d", "The direct path.");
    private static readonly MatrixKey EKey = new("e", "The disturbance matrix.");

    private StateSpaceModel(Setting model)
        : base(FractionalDelay.Exact)
    {
        var names = new SignalNames();
        (Inputs, Disturbances) = (names.Inputs(model), names.Disturbances(model));
        Outputs = names.List(model.Required(OutputsKey, "[level]"), "outputs", 1, ModelLimits.MaxSignals);
        var dynamics = AKey.In(model) ?? model.Required(AKey.Lower, "[[-0.1]]");
        var (n, m, p) = (dynamics.IsList ? dynamics.Items.Count : 1, Inputs.Count, Outputs.Count);
        if (n is 0 or > ModelLimits.MaxLinearStates)
        {
            throw dynamics.Error($"The model has {n} states.", $"Give from 1 to {ModelLimits.MaxLinearStates} rows.");
        }

        var a = Read(dynamics, n, "state", n, "state");
        var b = Read(BKey.In(model) ?? model.Required(BKey.Lower, "[[1]]"), n, "state", m, "input");
        var c = Read(CKey.In(model) ?? model.Required(CKey.Lower, "[[1]]"), p, "output", n, "state");
        var e = Disturbances.Count == 0
            ? []
            : Read(EKey.In(model) ?? model.Required(EKey.Lower, "[[1]]"), n, "state", Disturbances.Count, "disturbance");
        var direct = DKey.In(model);
        var d = direct is null || (!direct.IsList && direct.Number() == 0) ? new double[p * m] : Read(direct, p, "output", m, "input");
        States = model[StatesKey] is { } states ? ReadStates(states, names, c, n) : [];

        var period = model.Get(PeriodKey);
        var delays = ReadDelays(model[DelaysKey], period);
        var channels = delays.Select((delay, j) => new Channel(j, delay, j < m ? Column(b, m, j) : Column(e, Disturbances.Count, j - m)));
        var fedThrough = Enumerable.Range(0, m).Where(j => Column(d, m, j).Any(value => value != 0)).ToList();
        if (period is not null && fedThrough.Any(j => delays[j] == 0))
        {
            throw direct!.Error("A sample's outputs are read before its inputs are written, so they cannot depend on them.",
                "Make D zero, or give that input a delay.");
        }

        Blocks =
        [
            new LinearBlock(n, a, c, [.. channels]) { Period = period },
            .. fedThrough.Select(j => LinearBlock.Instant(Column(d, m, j), new Channel(j, delays[j], [1]))),
        ];
    }

    public override IReadOnlyList<Signal> Inputs { get; }

    public override IReadOnlyList<Signal> Disturbances { get; }

    public override IReadOnlyList<Signal> Outputs { get; }

    public override IReadOnlyList<Signal> States { get; }

    public override IReadOnlyList<LinearBlock> Blocks { get; }

    public static StateSpaceModel Read(Setting model) => new(model);

    /// <summary>Unless its settings say otherwise, the model rests at zero.</summary>
    protected override IReadOnlyDictionary<string, double> OwnPoint(IReadOnlyDictionary<string, double> stated) => stated;

    /// <summary>A list of rows. A single row or column may be a plain list, and a single entry a number.</summary>
    private static double[] Read(Setting matrix, int rows, string perRow, int columns, string perColumn)
    {
        var items = matrix.IsList ? matrix.Items : [matrix];
        if ((rows == 1 || columns == 1) && items.Count == rows * columns && !items.Any(item => item.IsList))
        {
            return [.. items.Select(item => item.Number())];
        }

        var remedy = $"Write a list of rows, one per {perRow}, each with one number per {perColumn}.";
        return items.Count != rows ? throw matrix.Error($"Expected {rows} × {columns} numbers, but found {items.Count} rows.", remedy)
            : items.FirstOrDefault(row => !row.IsList || row.Items.Count != columns) is { } odd
                ? throw odd.Error($"Expected a row of {columns}.", remedy)
            : [.. items.SelectMany(row => row.Items).Select(item => item.Number())];
    }

    private static double[] Column(double[] matrix, int width, int column) => [.. matrix.Where((_, k) => k % width == column)];

    private Signal[] ReadStates(Setting list, SignalNames names, double[] c, int n)
    {
        for (var j = 0; j < list.Items.Count; j++)
        {
            var output = Outputs.ToList().FindIndex(signal => signal.Name == list.Items[j].Text());
            if (output >= 0 && Enumerable.Range(0, n).All(k => c[output * n + k] == (k == j ? 1 : 0)))
            {
                names.Release(Outputs[output].Name);
            }
        }

        return names.List(list, "states", n, n);
    }

    private double[] ReadDelays(Setting? map, TimeSpan? period)
    {
        Signal[] sources = [.. Inputs, .. Disturbances];
        var delays = new double[sources.Length];
        foreach (var entry in map?.Entries ?? [])
        {
            delays[entry.KeyIn(sources)] = period is not { } step || entry.Duration().Ticks % step.Ticks == 0
                ? entry.Duration().TotalSeconds
                : throw entry.Error(
                    "A discrete model's dead time must be a whole number of its periods.", $"Give a multiple of {Durations.Format(step)}.");
        }

        return delays;
    }

    /// <summary>Textbooks write the matrices in capitals, and the other keys of a file are in lower case. Either will do.</summary>
    private sealed class MatrixKey(string name, string help)
    {
        public Key Lower { get; } = Keys.Add(name, help, Rows);

        private Key Upper { get; } = Keys.Add(name.ToUpperInvariant(), help, Rows);

        private static Shape Rows => Shape.OneOrList(Shape.OneOrList(Shape.Number()));

        public Setting? In(Setting model) => (model[Lower], model[Upper]) switch
        {
            ({ }, { } twice) => throw twice.Error($"The matrix '{Lower.Name}' is given twice.", "Keep one of them."),
            var (lower, upper) => lower ?? upper,
        };
    }
}
