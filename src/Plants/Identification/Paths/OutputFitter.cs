using ControlMesh.Plants.Identification.Logs;
using MathNet.Numerics.Statistics;

namespace ControlMesh.Plants.Identification.Paths;

/// <summary>Fits one output: searches an extract of the log for the paths and the kind of start, then refines them on all of it.</summary>
/// <param name="log">The log.</param>
/// <param name="output">One of its outputs.</param>
/// <param name="before">The inputs before the first row.</param>
/// <param name="knownAtRest">Whether the user has said that the plant rested there.</param>
/// <param name="cancel">Ends the work.</param>
internal sealed class OutputFitter(Log log, LogSignal output, double[] before, bool knownAtRest, CancellationToken cancel)
{
    /// <summary>More readings than this cost memory and no longer sharpen a fit.</summary>
    private const int MaxReadings = 250_000;

    /// <summary>A freer start that is not clearly better must still lower the RMSE by this part.</summary>
    private const double WorthwhileStart = 0.1;

    /// <summary>A fit whose RMSE is below this part of the readings' spread has no need of a freer start.</summary>
    private const double GoodEnough = 0.1;

    /// <summary>An extract whose inputs are averaged shows a lag well only if it is this many times longer than the averaging.</summary>
    private const double Resolved = 10;

    private const int Zoom = 6;

    /// <param name="progress">Told the part of the work that is done.</param>
    public (OutputFit Fit, PathVerdict[] Paths) Run(Action<double> progress)
    {
        var (extract, fromFirstRow) = Extract();
        progress(0.1);
        Start[] starts = !fromFirstRow ? [Start.Moving] : knownAtRest ? [Start.AtRest] : [Start.AtRest, Start.Moving];
        var searches = starts.ToDictionary(start => start, start => new PathSearch(extract, start, cancel));
        var fits = searches.Values.AsParallel().AsOrdered().WithCancellation(cancel).Select(search => search.Run()).ToList();
        var fit = Simplest(fits);
        var search = searches[fit.Start];
        if (fit.Start == Start.Moving && fromFirstRow)
        {
            fit = Simplest([new SimulationError(extract, Start.Stepped).Refine(fit.Shapes, search.Bounds), fit]);
        }

        var mightSettle = fit.Shapes.Select((shape, input) =>
            shape.Integrates && !fit.Residuals.ClearlyBelow(search.Settling(fit, input, [.. search.Bounds]).Residuals)).ToList();

        progress(0.6);
        var all = Experiment.Of(log, output.Values, before, .., MaxReadings);
        var error = new SimulationError(all, fromFirstRow ? fit.Start : knownAtRest ? Start.AtRest : StartOf(fit.Shapes));
        cancel.ThrowIfCancellationRequested();
        fit = error.Refine(fit.Shapes, search.Bounds, maxSteps: all.Times.Length > 25 * Experiment.SearchRows ? 6 : 40);
        var verdicts = error.Margins(fit, search.Bounds).Select((margins, input) =>
            new PathVerdict(log, output.Name, input, fit.Paths[input].Shape, margins.Gain, margins.ResponseTime)
            {
                MightSettle = mightSettle[input],
                WasVague = search.Vague.Contains(input),
            });
        return (fit, [.. verdicts]);
    }

    /// <summary>
    /// A free start also soaks up drift and nonlinearity, and ruins the gains as it does so. It is taken only where the fit is
    /// poor without it, or where it leaves nothing but noise.
    /// </summary>
    private OutputFit Simplest(IEnumerable<OutputFit> fits) => fits.Aggregate((simpler, next) =>
        next.Residuals.UsefullyBelow(simpler.Residuals, WorthwhileStart)
        && (next.Residuals.AreNoise || simpler.Residuals.Rmse > GoodEnough * output.Readings.PopulationStandardDeviation()) ? next : simpler);

    private Start StartOf(PathShape[] shapes)
    {
        var rows = Math.Min(log.Times.Length, Array.FindIndex(output.Values, double.IsFinite) + 10 * Experiment.SearchRows);
        var opening = Experiment.Of(log, output.Values, before, ..rows, MaxReadings);
        return Simplest(Enum.GetValues<Start>().Select(start => new SimulationError(opening, start).Evaluate(shapes))).Start;
    }

    /// <summary>The whole log, thinned; or, where that would blur the responses, a shorter and shorter part of it.</summary>
    private (Experiment Extract, bool FromFirstRow) Extract()
    {
        var extract = Experiment.Of(log, output.Values, before, .., Experiment.SearchRows).Blurred();
        var rows = ..;
        for (var count = log.Times.Length / Zoom; extract.Blur > 0 && !Resolves(extract); count /= Zoom)
        {
            rows = Experiment.Liveliest(log, output.Values, Math.Max(count, 2 * Experiment.SearchRows));
            extract = Experiment.Of(log, output.Values, before, rows, Experiment.SearchRows).Blurred();
        }

        return (extract, rows.Start.Value == 0);
    }

    private bool Resolves(Experiment extract)
    {
        var error = new SimulationError(extract, Start.Moving);
        var fit = new PathSearch(extract, Start.Moving, cancel).FirstOrder();
        var shown = fit.Shapes.Where((shape, input) =>
            shape.Form != PathForm.None && fit.Residuals.ClearlyBelow(error.Evaluate(fit.ShapesWith(input, PathShape.None)).Residuals))
                .ToList();
        return shown.Count == extract.Moving.Count() && shown.TrueForAll(shape => shape.Lag > Resolved * extract.Blur);
    }
}
