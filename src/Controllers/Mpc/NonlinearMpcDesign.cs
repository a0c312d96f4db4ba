using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc;

/// <summary>The options of <see cref="NonlinearMpcDesign"/>.</summary>
public sealed record NonlinearMpcOptions : MpcOptions
{
    /// <summary>The largest <see cref="MaxIterations"/>.</summary>
    public const int MostIterations = 1000;

    /// <summary>How the prediction crosses one sample. By default, by an Euler step where that is accurate, and else accurately.</summary>
    public Integration? Prediction { get; init; }

    /// <summary>The most quadratic programs in one step, after which the best plan so far is used.</summary>
    public int MaxIterations { get; init; } = 30;
}

/// <summary>MPC that predicts with the full model, and is solved by sequential quadratic programming.</summary>
public sealed class NonlinearMpcDesign : MpcDesign
{
    /// <summary>While no mode gets further than this in a sample, an Euler step is within about 1 % of the true change.</summary>
    private const double EulerRate = 0.025;

    /// <summary>A pole that grows by less than this part per sample is an integrator's, with rounding.</summary>
    private const double Marginal = 1e-6;

    private readonly int _maxIterations;

    /// <summary>Designs the controller.</summary>
    /// <param name="process">The process.</param>
    /// <param name="options">What is not given is chosen from the model.</param>
    /// <exception cref="SetupException">An option is impossible, or the model is too stiff for the chosen prediction.</exception>
    public NonlinearMpcDesign(ProcessSetup process, NonlinearMpcOptions? options = null)
        : base(process, options ??= new(), new Variant(), Sample(process, options.Prediction))
    {
        _maxIterations = options.MaxIterations is >= 1 and <= NonlinearMpcOptions.MostIterations
            ? options.MaxIterations
            : throw new SetupException($"The iteration cap is {options.MaxIterations}.", $"Give 1 to {NonlinearMpcOptions.MostIterations}.");
    }

    /// <inheritdoc/>
    public override IController CreateController() => new NonlinearMpc(this, _maxIterations);

    private static SampledModel Sample(ProcessSetup process, Integration? chosen)
    {
        var eulerSuffices = process.Sampled is not LinearModel && Structure.FastestRate(process.Linear) <= EulerRate;
        var integration = chosen ?? (eulerSuffices ? Integration.Euler : process.Integration);
        if (integration == process.Integration)
        {
            return process.Sampled;
        }

        var sampled = process.Model.Sample(process.Period, process.Point, integration);
        var linear = LinearModel.Of(sampled, process.Point);
        static double Radius(LinearModel model) =>
            Structure.Poles(model, [.. Enumerable.Range(0, model.StateCount)]).Select(pole => pole.Magnitude).Append(1).Max();

        if (Dense.AllFinite(linear.A) && Radius(linear) <= Radius(process.Linear) + Marginal)
        {
            return sampled;
        }

        return chosen is null ? process.Sampled : throw new SetupException(
            "The model is too stiff or oscillatory for this prediction at this period: one step per sample makes it grow without bound.",
            "Leave 'prediction' out, or shorten the period.")
        { Key = "prediction" };
    }
}
