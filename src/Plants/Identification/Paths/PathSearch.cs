namespace ControlMesh.Plants.Identification.Paths;

/// <summary>Finds the form and the times of every path to one output, for one assumption about the start.</summary>
internal sealed class PathSearch(Experiment data, Start start, CancellationToken cancel)
{
    /// <summary>A richer form that is not clearly better must still lower the RMSE by this part.</summary>
    private const double Worthwhile = 0.02;

    /// <summary>The longest dead time of a path that the log does not determine, as a part of the log.</summary>
    private const double PlainDelay = 0.1;

    private const int MaxRounds = 4;

    private readonly SimulationError _error = new(data, start);

    public ShapeBounds[] Bounds { get; } = [.. data.Inputs.Select(_ => ShapeBounds.For(data.Log))];

    /// <summary>The inputs whose gains were vague in the best fit, however sharp they look in a plainer one.</summary>
    public HashSet<int> Vague { get; } = [];

    /// <summary>One path at a time, and again while that helps, since each is seen better once the others are roughly right.</summary>
    public OutputFit FirstOrder()
    {
        var fit = _error.Evaluate([.. data.Inputs.Select(_ => PathShape.None)]);
        for (var round = 0; round < Math.Min(MaxRounds, data.Moving.Count()); round++)
        {
            var before = fit;
            foreach (var input in data.Moving)
            {
                fit = _error.Refine(BestFirstOrder(fit, input).Shapes, Bounds);
            }

            if (!fit.Residuals.UsefullyBelow(before.Residuals, Worthwhile))
            {
                break;
            }
        }

        return fit;
    }

    public OutputFit Run()
    {
        var fit = BestForms(FirstOrder());
        if (data.Moving.Count() > 1)
        {
            // A search from elsewhere can always bend to a plant's nonlinearity, so its result must be determined as well as better.
            if (!fit.Residuals.AreNoise && BestForms(Alike()) is var rival && rival.Residuals.ClearlyBelow(fit.Residuals) && IsSharp(rival))
            {
                fit = rival;
            }

            // Two integrators can pass for two slow lags, of which neither can be changed alone.
            var integrating = _error.Refine(Array.ConvertAll(fit.Shapes, shape => shape.AsIntegrating()), Bounds);
            fit = !fit.Residuals.UsefullyBelow(integrating.Residuals, Worthwhile) && IsSharp(integrating) ? integrating : fit;
        }

        fit = data.Moving.Aggregate(fit, Restrain);
        var margins = _error.Margins(fit, Bounds);
        return data.Moving.OrderByDescending(input => margins[input].Gain.Margin / Math.Abs(margins[input].Gain.Value)).Aggregate(fit, Plain);
    }

    /// <summary>The best fit in which a path settles, with no lag longer than the log.</summary>
    public OutputFit Settling(OutputFit fit, int input, ShapeBounds[] bounds)
    {
        var (shape, longest) = (fit.Paths[input].Shape, data.Log.Duration);
        bounds[input] = bounds[input] with { LongestLag = longest };
        return _error.Refine(
            fit.ShapesWith(input, shape.Form switch
            {
                PathForm.Integrating => new PathShape(PathForm.FirstOrder, shape.Delay, longest),
                PathForm.IntegratingWithLag => new PathShape(PathForm.SecondOrder, shape.Delay, longest, shape.Lag),
                _ => shape,
            }),
            bounds);
    }

    private bool IsSharp(OutputFit fit) => !_error.Margins(fit, Bounds).Any(path => path.Gain.IsVague);

    private OutputFit BestForms(OutputFit fit)
    {
        var guesses = fit.Shapes;
        for (var round = 0; round < (data.Moving.Count() > 1 ? MaxRounds : 1); round++)
        {
            var before = fit;
            foreach (var input in data.Moving)
            {
                fit = BestForm(fit, input, guesses[input], lookAgain: round > 0 || guesses[input].Form != PathForm.FirstOrder);
            }

            if (!fit.Residuals.UsefullyBelow(before.Residuals, Worthwhile) && (round > 0 || fit.Residuals.AreNoise))
            {
                break;
            }
        }

        return fit;
    }

    /// <summary>The best fit with one form on every path, which a path at a time cannot reach once the others make up for it.</summary>
    private OutputFit Alike()
    {
        var (span, moving) = (data.Times[^1], data.Moving.ToList());
        PathShape[] common =
        [
            new(PathForm.IntegratingWithLag, 0, span / 100), new(PathForm.SecondOrder, 0, span / 15, span / 50),
            new(PathForm.Oscillating, 0, span / 60, Damping: 0.6), new(PathForm.Oscillating, 0, span / 15, Damping: 0.6),
        ];
        return common.Select(shape => _error.Refine([.. data.Inputs.Select((_, j) => moving.Contains(j) ? shape : PathShape.None)], Bounds))
            .MinBy(fit => fit.Residuals.Squares)!;
    }

    /// <summary>A periodic input fits as well half a period later with the opposite sign, so a late response must be the better one.</summary>
    private OutputFit BestFirstOrder(OutputFit fit, int input)
    {
        _error.Cost(fit.ShapesWith(input, PathShape.None));
        var correlated = FirstGuesses.Correlated(data, input, _error.Errors).ToList();
        IEnumerable<PathShape> Likeliest(IEnumerable<PathShape> shapes) =>
            shapes.OrderBy(shape => _error.Cost(fit.ShapesWith(input, shape))).Take(2);

        var own = fit.Paths[input].Shape;
        var prompt = Best(fit, input, Likeliest(FirstGuesses.Prompt(data)).Concat(own.Form == PathForm.FirstOrder ? [own] : []));
        var late = Best(fit, input, Likeliest(correlated));
        return late.Residuals.UsefullyBelow(prompt.Residuals, Worthwhile) ? late : prompt;
    }

    /// <summary>Goes through the forms from the simplest, and takes each that is better than the one taken before.</summary>
    private OutputFit BestForm(OutputFit fit, int input, PathShape guess, bool lookAgain)
    {
        var first = (lookAgain ? BestFirstOrder(fit, input) : Best(fit, input, [guess])).Paths[input].Shape;
        var (θ, τ) = (first.Delay, Math.Min(first.Lag, data.Log.Duration));
        var brief = Math.Max(θ / 2, data.Log.Interval);
        PathShape[][] forms =
        [
            [new(PathForm.Integrating, θ), new(PathForm.Integrating)],
            [first],
            [new(PathForm.IntegratingWithLag, θ / 2, brief), new(PathForm.IntegratingWithLag, 0, τ / 10)],
            [new(PathForm.SecondOrder, θ / 2, τ, brief), new(PathForm.SecondOrder, Math.Max(0, θ - τ / 4), 0.7 * τ, 0.4 * τ)],
            [new(PathForm.Oscillating, Math.Max(0, θ - τ / 2), τ, Damping: 0.6), new(PathForm.Oscillating, θ / 2, τ + θ / 2, Damping: 0.2)],
        ];

        var chosen = _error.Refine(fit.ShapesWith(input, PathShape.None), Bounds);
        foreach (var starts in forms)
        {
            var own = fit.Paths[input].Shape;
            var next = Best(fit, input, own.Form == starts[0].Form ? starts.Union([own]) : starts);
            next = data.Moving.Count() > 1 ? _error.Refine(next.Shapes, Bounds, maxSteps: 12) : next;

            // Model error can look like a slight overshoot, and a controller would act on it.
            var better = starts[0].Form == PathForm.Oscillating
                ? next.Residuals.ClearlyBelow(chosen.Residuals)
                : next.Residuals.UsefullyBelow(chosen.Residuals, Worthwhile);
            chosen = better ? next : chosen;
        }

        return chosen;
    }

    /// <summary>
    /// Drift is readily explained by a path with a huge gain and a lag to match. Unless the evidence is clear, no lag may be longer
    /// than the log, and no path may integrate into an output that otherwise settles.
    /// </summary>
    private OutputFit Restrain(OutputFit fit, int input)
    {
        var shape = fit.Paths[input].Shape;
        if (Math.Max(shape.Lag, shape.SecondLag) <= data.Log.Duration && !(shape.Integrates && fit.Shapes.Any(other => other.Settles)))
        {
            return fit;
        }

        var bounds = Bounds.ToArray();
        var settling = Settling(fit, input, bounds);
        if (fit.Residuals.ClearlyBelow(settling.Residuals))
        {
            return fit;
        }

        Bounds[input] = bounds[input];
        return settling;
    }

    /// <summary>
    /// A path whose gain stays vague takes whatever shape mends the other paths' errors, and bends their gains. Unless that shape
    /// is clearly needed and leaves nothing but noise, the path is made a plain lag or left out.
    /// </summary>
    private OutputFit Plain(OutputFit fit, int input)
    {
        var shape = fit.Paths[input].Shape;
        if (!shape.Settles || fit.Shapes.Count(other => other.Form != PathForm.None) < 2 || !_error.Margins(fit, Bounds)[input].Gain.IsVague)
        {
            return fit;
        }

        Vague.Add(input);
        var bounds = Bounds.ToArray();
        bounds[input] = bounds[input] with { LongestLag = data.Log.Duration, LongestDelay = PlainDelay * data.Log.Duration };
        var without = _error.Refine(fit.ShapesWith(input, PathShape.None), bounds);
        var lag = _error.Refine(fit.ShapesWith(input, new PathShape(PathForm.FirstOrder, shape.Delay, shape.Lag + shape.SecondLag)), bounds);
        if (fit.Residuals.AreNoise && fit.Residuals.ClearlyBelow(lag.Residuals))
        {
            return fit;
        }

        Bounds[input] = bounds[input];
        return lag.Residuals.UsefullyBelow(without.Residuals, Worthwhile) ? lag : without;
    }

    private OutputFit Best(OutputFit fit, int input, IEnumerable<PathShape> starts)
    {
        cancel.ThrowIfCancellationRequested();
        return starts.ToList().Select(shape => _error.Refine(fit.ShapesWith(input, shape), Bounds, input))
            .MinBy(found => found.Residuals.Squares)!;
    }
}
