using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics.Qp;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc.Defaults;

/// <summary>How a variant fills in what the user leaves open.</summary>
/// <param name="FreeLevels">A given horizon has every sample free, as long as that makes no more levels than this.</param>
/// <param name="Ramps">Otherwise, the number of ramped blocks.</param>
/// <param name="CheckPoints">The most samples at which an output's limits are checked. With 0, no limit enters the problem.</param>
/// <param name="Caution">A factor on the time constants that the defaults aim for.</param>
internal sealed record Variant(int FreeLevels = 160, int Ramps = 12, int CheckPoints = 40, double Caution = 1);

/// <summary>Completes a user's options from the linear model, and judges the result.</summary>
internal sealed class Tuning
{
    /// <summary>A default horizon starts this many closed-loop time constants after the dead time, when a response has died away.</summary>
    private const double HorizonPaces = 6;

    /// <summary>A default horizon is not lengthened past this.</summary>
    private const int LongestDefault = 6000;

    /// <summary>An unstable model may grow by e to this power within the horizon. The Hessian's condition number grows by its square.</summary>
    private const double MaxGrowth = 12;

    private readonly ProcessSetup _process;
    private readonly LinearModel _model;
    private readonly MpcOptions _options;
    private readonly Variant _variant;
    private readonly StepResponses _responses;
    private readonly int[] _watched;
    private double _leastPace;

    /// <exception cref="SetupException">An option is impossible, or the inputs cannot control this model.</exception>
    public Tuning(ProcessSetup process, LinearModel model, MpcOptions options, Variant variant)
    {
        (_process, _model, _options, _variant) = (process, model, options, variant);
        CheckOptions();
        _responses = new StepResponses(process, model, variant.Caution);
        _watched =
        [
            .. from output in process.Outputs.Index()
               where _responses.Reaches(output.Index) && (output.Item.Controlled || output.Item.Limits is not null)
               select output.Index,
        ];
        if (_watched.Length == 0)
        {
            throw new SetupException(
                "At the operating point, no input affects any output that has a set point or limits.",
                "Check the model's gains, or choose an operating point at which the inputs act.");
        }

        (Matrices, SpectralRadius) = options.Horizon is { } horizon ? Try(Checked(horizon)) : SearchHorizon();
        if (double.IsNaN(SpectralRadius))
        {
            throw new SetupException(
                "These weights and this horizon give a problem that is too badly conditioned to solve.",
                "Shorten the horizon, or raise 'move'.");
        }
    }

    /// <summary>The problem, with the matrices of the linear model.</summary>
    public Condensed Matrices { get; }

    /// <summary>The size of the nominal loop's slowest pole.</summary>
    public double SpectralRadius { get; }

    /// <summary>The closed-loop time constant that the defaults aim for, in samples.</summary>
    public double Pace => Math.Max(_leastPace, _watched.Max(i => _responses.Paces[i]));

    /// <summary>The part of each new one-step error that is believed.</summary>
    public double OffsetGain => _options.Integral switch
    {
        IntegralAction.None => 0,
        IntegralAction.Increments => 1,
        _ => 1 - Math.Exp(-1 / Math.Max(2 * _leastPace, _watched.Max(i => _responses.OffsetTimes[i]))),
    };

    public IEnumerable<string> Warnings()
    {
        if (SpectralRadius > 1 + NominalLoop.Marginal)
        {
            yield return FormattableString.Invariant($"This tuning is unstable on its own model: the loop has a pole of size {SpectralRadius:F5}. ")
                + "Lengthen the horizon, or leave 'horizon' and 'moves' out so that they are chosen from the model.";
        }

        foreach (var (i, output) in _process.Outputs.Index())
        {
            if (output.Controlled && _responses.DeadTimes[i] >= Matrices.Form.Horizon)
            {
                yield return $"No input affects '{output.Name}' within the horizon, so its set point is ignored.";
            }
        }
    }

    private void CheckOptions()
    {
        static void Require(bool holds, string key, string cause, string remedy)
        {
            if (!holds)
            {
                throw new SetupException(cause, remedy) { Key = key };
            }
        }

        var (horizon, blocked) = (_options.Horizon ?? MpcOptions.MostHorizon, _options.Moves?.Sum(length => (long)length));
        Require(
            horizon is >= 1 and <= MpcOptions.MostHorizon,
            "horizon",
            $"The horizon is {horizon}.",
            $"Give 1 to {MpcOptions.MostHorizon} samples.");
        Require(_options.Preview is null or >= 0, "preview", $"The preview is {_options.Preview}.", "Give 0 or more samples.");
        Require(
            blocked is null || (blocked > 0 && _options.Moves!.All(length => length > 0)),
            "moves",
            "A block of moves is empty.",
            "Give lengths of 1 or more.");
        Require(
            !(blocked > horizon),
            "moves",
            $"The moves cover {blocked} samples, but the horizon is {horizon}.",
            "Give fewer or shorter blocks, or a longer horizon.");
        Require(_process.Inputs.Count > 0, "type", "The model has no inputs.", "Give it at least one.");
        var missing = QpSolvers.WhyUnavailable(_options.Solver);
        Require(missing is null, "solver", missing ?? "", "Leave 'solver' out to use the built-in one.");
    }

    private int Checked(int horizon)
    {
        var deadTime = _watched.Min(i => _responses.DeadTimes[i]);
        if (horizon <= deadTime)
        {
            throw new SetupException(
                $"The horizon of {horizon} samples ends within the dead time of {deadTime}, so no move has any effect.",
                $"Give a horizon well above {deadTime}, leave it out, or lengthen the period.")
            { Key = "horizon" };
        }

        return horizon - deadTime <= MaxGrowth * _responses.Runaway + 1 ? horizon : throw new SetupException(
            $"The model is unstable, and over {horizon} samples its prediction grows too large to compute with.",
            $"Give a horizon of at most {deadTime + (int)(MaxGrowth * _responses.Runaway) + 1}, or leave it out.")
        { Key = "horizon" };
    }

    /// <summary>
    /// Doubles the horizon for as long as that makes the loop stable, or its slowest mode clearly faster. A short horizon does
    /// not see the far side of an inverse response, and cancels the zero that causes it. Such a zero ends up as the slowest mode,
    /// and may show in no single step response, so the search is repeated at a pace that respects it.
    /// </summary>
    private (Condensed, double) SearchHorizon()
    {
        var deadTime = _responses.LongestDeadTime;
        var slew = _process.Inputs.Select(input => input.HardLimits.Width / input.MaxMove).Where(double.IsFinite).DefaultIfEmpty().Max();
        var longest = Math.Min(LongestDefault, Math.Max(0.7 * MaxGrowth * _responses.Runaway, 2));
        var span = Math.Min(longest, Math.Max(HorizonPaces * Pace, Math.Min(slew, 4 * HorizonPaces * Pace)));
        (Condensed Matrices, double Radius) At(double after) =>
            Try(Checked(Math.Clamp(deadTime + (int)Math.Ceiling(after), _options.Moves?.Sum() ?? 1, MpcOptions.MostHorizon)));

        var best = At(span);
        var cancelsZero = best.Radius > 1 && double.IsInfinity(_responses.Runaway);
        while (span < longest && !(-Math.Log(best.Radius) > 0.3 / Pace))
        {
            var longer = At(span = Math.Min(2 * span, longest));
            if (best.Radius < 1 && !(Math.Log(longer.Radius) < 1.3 * Math.Log(best.Radius)))
            {
                break;
            }

            best = longer;
        }

        if (cancelsZero && best.Radius < 1 && _leastPace == 0)
        {
            _leastPace = Math.Min(-0.5 / Math.Log(best.Radius), longest / HorizonPaces);
            return SearchHorizon();
        }

        return best;
    }

    private (Condensed Matrices, double Radius) Try(int horizon)
    {
        var effective = horizon - _watched.Min(i => _responses.DeadTimes[i]);
        var blocks = _options.Moves is { } lengths ? MoveBlocks.Held(horizon, lengths)
            : _options.Horizon * _process.Inputs.Count <= _variant.FreeLevels ? MoveBlocks.Held(horizon, [.. Enumerable.Repeat(1, horizon)])
            : MoveBlocks.Ramped(horizon, (int)(0.7 * effective), _variant.Ramps);
        var limits = new PlanLimits(_process, blocks, _responses.DeadTimes, _variant.CheckPoints);
        var paces = _responses.Paces.Select((pace, i) => Math.Clamp((horizon - _responses.DeadTimes[i]) / 2.0, 1, Math.Max(pace, _leastPace)));
        var weights = DefaultWeights.Complete(_process, _options, _responses, [.. paces]);
        var form = new Formulation(_process, blocks, weights, limits, Math.Min(_options.Preview ?? horizon, horizon), _options.Solver);
        var matrices = Condensed.Of(form, _model);
        return (matrices, NominalLoop.SpectralRadius(matrices, _model));
    }
}
