using ControlMesh.Plants.Settings;

namespace ControlMesh.Plants.Models.Equations;

/// <summary>Reads and compiles a model of type equations.</summary>
internal static class EquationReader
{
    /// <summary>Of each kind: parameters, intermediates and tables.</summary>
    private const int MaxNames = 1000;
    private const int MaxTablePoints = 10_000;

    private static readonly KeyBlock TableKeys = new();

    private static readonly Key XKey =
        TableKeys.Required("x", "Rising values of the argument.", Shape.ListOf(Shape.Number()));

    private static readonly Key YKey = TableKeys.Required("y", "The value at each x.", Shape.ListOf(Shape.Number()));

    public static readonly KeyBlock Keys = new();

    private static readonly Key StatesKey =
        Keys.Add("states", "equations: each state's rate of change per second.", Shape.ByName(Shape.NumberOrText));

    private static readonly Key OutputsKey = Keys.Add(
        "outputs",
        "equations: expressions by name, or a list of states and intermediates.",
        Shape.Either(Shape.ByName(Shape.NumberOrText), Shape.ListOf(Shape.Text)));

    private static readonly Key IntermediatesKey =
        Keys.Add("intermediates", "equations: named expressions.", Shape.ByName(Shape.NumberOrText));

    private static readonly Key TablesKey = Keys.Add(
        "tables",
        "equations: lookup tables, each of [x, y] points or of the lists x and y.",
        Shape.ByName(Shape.Either(Shape.ListOf(Shape.ListOf(Shape.Number())), Shape.Map(TableKeys))));

    private static readonly Key DelaysKey = Keys.Add(
        "delays",
        "equations: dead times or the names of parameters, by input or disturbance.",
        Shape.ByName(Shape.Either(Shape.Duration, Shape.Text)));

    public static EquationModel Read(Setting model) => model.Locate(() => new EquationModel(Compile(model)));

    private static EquationModel.Compiled Compile(Setting model)
    {
        var (names, scope) = (new SignalNames(), new EquationScope());
        var graph = scope.Graph;
        var (inputs, disturbances) = (names.Inputs(model), names.Disturbances(model));
        var equations = model.Required(StatesKey, "{level: \"inflow - sqrt(level)\"}");
        var states = names.Keys(equations, "states", ModelLimits.MaxEquationStates);
        Signal[] variables = [.. states, .. inputs, .. disturbances];
        foreach (var (index, signal) in variables.Index())
        {
            scope.DefineValue(signal.Name, graph.Variable(index));
        }

        Parameter[] parameters =
            [.. names.Others(model[ModelCatalog.ParametersKey], MaxNames).Select(
                entry => new Parameter(entry.Key, ModelCatalog.ReadParameter(entry, mayBeTime: true), Interval.All))];
        foreach (var (index, parameter) in parameters.Index())
        {
            scope.DefineValue(parameter.Name, graph.Parameter(index));
        }

        var tables = new List<LookupTable>();
        foreach (var entry in names.Others(model[TablesKey], MaxNames))
        {
            scope.DefineTable(entry.Key, tables.Count);
            tables.Add(ReadTable(entry));
        }

        var delays = ReadDelays(model[DelaysKey], variables[states.Length..], parameters);
        var intermediates = names.Others(model[IntermediatesKey], MaxNames).ToList();
        intermediates.ForEach(scope.DefineExpression);
        intermediates.ForEach(entry => scope.Value(entry));
        Term[] rates = [.. equations.Entries.Select(entry => ExpressionParser.Parse(entry, scope))];
        var (outputs, values) = model[OutputsKey] is { } listed
            ? ReadOutputs(listed, scope, variables, states.Length)
            : (states, [.. states.Select((_, index) => graph.Variable(index))]);

        int[] x = [.. Enumerable.Range(0, states.Length)];
        int[] v = [.. Enumerable.Range(states.Length, variables.Length - states.Length)];
        var shown = graph.Needed(values);
        int[] direct = [.. v.Where(variable => shown.Contains(graph.Variable(variable)))];
        int[] extended = [.. x, .. direct];
        var (a, b, c) = (graph.Jacobian(rates, x), graph.Jacobian(rates, v), graph.Jacobian(values, extended));
        var isLinear = graph.Needed([.. a, .. b, .. c]).All(term => term.Is.Kind != Term.Kind.Variable);
        return new EquationModel.Compiled(
            inputs,
            disturbances,
            states,
            outputs,
            parameters,
            delays,
            [.. direct.Select(variable => variable - states.Length)],
            isLinear,
            TermCompiler.Compile(graph, [.. tables], x, rates),
            TermCompiler.Compile(graph, [.. tables], x, rates, a, b),
            TermCompiler.Compile(graph, [.. tables], extended, values),
            TermCompiler.Compile(graph, [.. tables], extended, values, c));
    }

    /// <summary>A map of expressions, or a list of states and intermediates.</summary>
    private static (Signal[] Signals, Term[] Values) ReadOutputs(
        Setting outputs, EquationScope scope, Signal[] variables, int stateCount)
    {
        var names = new SignalNames();
        var signals = outputs.IsList
            ? names.List(outputs, "outputs", 1, ModelLimits.MaxSignals)
            : names.Keys(outputs, "outputs", ModelLimits.MaxSignals);
        var entries = outputs.IsList ? outputs.Items : outputs.Entries;
        Term[] values = [.. entries.Select(entry => ExpressionParser.Parse(entry, scope))];
        for (var i = 0; i < signals.Length; i++)
        {
            var namesake = Array.FindIndex(variables, variable => variable.Name == signals[i].Name);
            if (namesake >= stateCount || (namesake >= 0 && values[i] != scope.Graph.Variable(namesake)))
            {
                throw entries[i].Error(
                    $"'{signals[i].Name}' is already the name of another signal.",
                    "Give the output a name of its own. Only an output that is simply a state may share that "
                        + "state's name.");
            }
        }

        return (signals, values);
    }

    /// <summary>A list of [x, y] points, or the two lists x and y.</summary>
    private static LookupTable ReadTable(Setting table)
    {
        if (!table.IsMap && table.Items.FirstOrDefault(point => !point.IsList || point.Items.Count != 2) is { } odd)
        {
            throw odd.Error("Expected a point.", "Write [x, y], with decimal points and not decimal commas.");
        }

        IReadOnlyList<Setting> Column(Key key, int index) =>
            table.IsMap
                ? table.Required(key, "[0, 0.5, 1]").Items
                : [.. table.Items.Select(point => point.Items[index])];

        var (x, y) = (Column(XKey, 0), Column(YKey, 1));
        if (x.Count != y.Count || x.Count is < 2 or > MaxTablePoints)
        {
            throw table.Error(
                $"The table has {x.Count} values of x and {y.Count} of y.",
                $"Give as many of each, from 2 to {MaxTablePoints}.");
        }

        return x.Skip(1).Where((item, i) => item.Number() <= x[i].Number()).FirstOrDefault() is { } falling
            ? throw falling.Error(
                $"{falling.Text()} is not above the x before it.", "List the points in order of rising x, each once.")
            : new LookupTable([.. x.Select(item => item.Number())], [.. y.Select(item => item.Number())]);
    }

    private static EquationModel.Delay[] ReadDelays(Setting? map, Signal[] sources, Parameter[] parameters)
    {
        var delays = new EquationModel.Delay[sources.Length];
        foreach (var entry in map?.Entries ?? [])
        {
            var source = entry.KeyIn(sources);
            var index = Array.FindIndex(parameters, parameter => parameter.Name == entry.Text());
            if (index >= 0)
            {
                parameters[index] = Parameter.NotNegative(parameters[index].Name, parameters[index].Default);
            }

            delays[source] = index >= 0 ? new(0, parameters[index].Name) : new(entry.Duration().TotalSeconds, null);
        }

        return delays;
    }
}
