using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Settings;
using static System.FormattableString;

namespace ControlMesh.Plants.Identification.Parameters;

/// <summary>A model of differential equations with some of its parameters fitted to a log.</summary>
internal sealed class ParameterModel : IFittedModel
{
    private const int MaxParameters = 32;

    /// <summary>While the fit is worse than this, the search starts again from scattered guesses, so many times at most.</summary>
    private const double GoodFit = 0.9;
    private const int MaxStarts = 8;

    /// <summary>Scattered guesses lie within e² of the user's.</summary>
    private const double Scatter = 2;

    private readonly double _step;

    private ParameterModel(ProcessModel guess, Log log, ParameterError error, double[] unknowns)
    {
        (Log, _step) = (log, error.Step);
        Model = guess.With(error.Parameters(unknowns)).WithDefaults(guess.Defaults with { Point = ModelDefaults.None.Point });
        Parameters = error.Margins(unknowns);
        Predictions = error.Predict(unknowns);
        Dictionary<string, double> Means(IEnumerable<LogSignal> signals) =>
            signals.ToDictionary(signal => signal.Name, signal => signal.Readings.Average());
        Dictionary<string, double>[] tries = [new(guess.Defaults.Point), Means(log.Inputs), Means(log.Outputs), Means(log.Outputs.Take(1))];
        Point = Array.Find(tries, named => named.Count > 0 && LogSimulator.Rest(Model, named) is { } point && IsAllowed(point));
    }

    public Log Log { get; }

    public ProcessModel Model { get; }

    /// <summary>Those that were fitted.</summary>
    public IReadOnlyDictionary<string, Fitted> Parameters { get; }

    public IReadOnlyList<Prediction> Predictions { get; }

    /// <summary>Values at which the model rests: its own, or else the log's mean inputs or outputs. Null when it rests at none.</summary>
    public IReadOnlyDictionary<string, double>? Point { get; }

    public IEnumerable<Finding> Findings
    {
        get
        {
            foreach (var (name, (value, margin)) in Parameters.Where(parameter => parameter.Value.IsVague))
            {
                var cause = double.IsFinite(margin) ? Invariant(
                    $"it is {value:G3} ± {margin:G2}") : "it has no effect of its own on these outputs";
                yield return new Finding(
                    $"{name} is undetermined: {cause}. If it trades against another parameter, leave one of them out of --fit.")
                { Parameter = name };
            }

            if (Point is null)
            {
                yield return new Finding("The fitted model cannot rest at the log's mean values within its ranges. Give it an 'operating-point'.");
            }

            if (_step > 1.5 * Log.Interval)
            {
                yield return new Finding(
                    Invariant($"The inputs were averaged over {_step:G3} s. If the plant is that fast, fit a part with --from and --to."));
            }
        }
    }

    /// <param name="guess">The model, whose parameters are the first guesses.</param>
    /// <param name="names">The parameters to fit; all of them when empty.</param>
    /// <param name="log">Its signals are the model's of the same name, or else stand in the model's order.</param>
    /// <param name="initial">The inputs before the first row, where they are known, by their place in the log.</param>
    /// <param name="progress">Told the part of the work that is done.</param>
    /// <param name="cancel">Ends the work.</param>
    /// <exception cref="SetupException">The log does not match the model, or the model cannot be simulated on it.</exception>
    public static ParameterModel Fit(
        ProcessModel guess, IReadOnlyList<string> names, Log log, IReadOnlyDictionary<int, double> initial,
        Action<double>? progress = null, CancellationToken cancel = default)
    {
        names = Choose(guess, names);
        log = Renamed(log, guess);
        var error = new ParameterError(guess, names, log, initial, cancel);
        var random = new Random(1);
        var (best, cost) = (error.Guess, double.PositiveInfinity);
        for (var start = 0; start < MaxStarts && !(double.IsFinite(cost) && error.Predict(best).All(output => output.Fit >= GoodFit)); start++)
        {
            progress?.Invoke((double)start / MaxStarts);
            var from = start == 0 ? error.Guess : [.. error.Guess.Select((z, i) =>
                z + (i < names.Count ? Scatter * (2 * random.NextDouble() - 1) : 0))];
            if (double.IsFinite(error.Cost(from)) && error.Minimise(from) is var found && found.Cost < cost)
            {
                (best, cost) = found;
            }
        }

        if (!double.IsFinite(cost))
        {
            throw new SetupException(
                "The model runs away or leaves its domain on this log's inputs, with its own parameters and with others near them.",
                "Check the equations and the order of the columns, and give parameters nearer the truth.",
                log.Path);
        }

        error.WeighByErrors(best);
        return new ParameterModel(guess, log, error, log.Outputs.Count > 1 ? error.Minimise(best).Unknowns : best);
    }

    /// <summary>Only the first state is fitted to the other log.</summary>
    public IReadOnlyList<Prediction> Predict(Log log, IReadOnlyDictionary<int, double> initial)
    {
        var error = new ParameterError(Model, [], log.NamedLike(Log), initial, default);
        return error.Predict(error.Minimise(error.Guess).Unknowns);
    }

    /// <summary>A mesh file refuses an operating point outside its signals' limits.</summary>
    private bool IsAllowed(OperatingPoint point) =>
        Model.Inputs.Zip(point.Inputs).All(input => Model.Defaults.For(input.First).HardLimits.Contains(input.Second))
        && Model.Outputs.Zip(point.Outputs).Concat(Model.States.Zip(point.State))
            .All(signal => Model.Defaults.For(signal.First).Range.Contains(signal.Second));

    private static List<string> Choose(ProcessModel model, IReadOnlyList<string> names)
    {
        if (model is not DifferentialModel || model.Parameters.Count == 0)
        {
            throw new SetupException(
                "The model has no parameters to fit.", "Give an 'equations' model with 'parameters', or leave out --model to fit paths.");
        }

        if (names.FirstOrDefault(name => !model.Parameters.ContainsKey(name)) is { } unknown)
        {
            throw new SetupException(
                $"The model has no parameter {Suggestion.Quote(unknown)}.", Suggestion.For(unknown, model.Parameters.Keys), "--fit");
        }

        var chosen = (names.Count > 0 ? names.Distinct() : model.Parameters.Keys).ToList();
        return chosen.Count <= MaxParameters
            ? chosen
            : throw new SetupException($"The limit is {MaxParameters} fitted parameters.", "Name the uncertain ones with --fit.");
    }

    private static Log Renamed(Log log, ProcessModel model)
    {
        static List<LogSignal> Match(IReadOnlyList<LogSignal> columns, IReadOnlyList<Signal> own, int least, string kind)
        {
            var names = columns.Select(column =>
                own.FirstOrDefault(signal => signal.Name.Equals(column.Name, StringComparison.OrdinalIgnoreCase))?.Name).ToList();
            var free = new Queue<string>(own.Select(signal => signal.Name).Except(names.OfType<string>()));
            var renamed = columns.Zip(names, (column, name) => column with { Name = name ?? (free.TryDequeue(out var next) ? next : "") })
                .ToList();
            return renamed.DistinctBy(column => column.Name).Count(column => column.Name != "") == columns.Count
                && own.Take(least).All(signal => renamed.Exists(column => column.Name == signal.Name))
                ? renamed
                : throw new SetupException(
                    $"The columns {string.Join(", ", columns.Select(column => column.Name))} do not match the model's {kind}.",
                    $"Give columns for {string.Join(", ", own.Select(signal => signal.Name))}, in that order.");
        }

        return log with
        {
            Inputs = Match(log.Inputs, [.. model.Inputs, .. model.Disturbances], model.Inputs.Count, "inputs and disturbances"),
            Outputs = Match(log.Outputs, model.Outputs, 0, "outputs"),
        };
    }
}
