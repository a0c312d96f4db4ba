using ControlMesh.Controllers.Estimation;
using ControlMesh.Numerics;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using ControlMesh.Plants.Models.BuiltIn;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// An LQ law whose input is perturbed just enough to keep its predictions inside the limits (Poulsen, Kouvaritakis and
/// Cannon, 2001). It acts on the linear model, or on the coupled tanks through feedback linearisation.
/// </summary>
public abstract class ConstrainedLqDesign : ControllerDesign
{
    private const int MaxPerturbations = 500;
    private const int MaxLimits = 4000;

    private protected ConstrainedLqDesign(ProcessSetup process, ConstrainedLqOptions? options)
        : base(process)
    {
        options ??= new ConstrainedLqOptions();
        var tanks = options.FeedbackLinearisation == false ? null : process.Model as CoupledTanks;
        OptionChecks.Require(
            tanks is not null || options.FeedbackLinearisation != true,
            "feedback-linearisation",
            "Only the 'coupled-tanks' model has a feedback linearisation.",
            "Remove this key to act on the linear model, or use 'nonlinear-mpc'.");
        OptionChecks.Require(
            tanks is not null || options.LawPeriod is null,
            "law-period",
            "On a linear model the law runs on every sample.",
            "Remove this key.");
        Law = tanks is null ? new LinearLaw(process, options) : new LinearisedTanks(process, tanks, options);
        Preview = options.Preview;
    }

    /// <inheritdoc/>
    public override int Preview { get; }

    /// <inheritdoc/>
    public override SampledModel PredictionModel => Law.Model;

    internal LimitedLaw Law { get; }

    /// <summary>The length of the law's state in the memory.</summary>
    internal int StateSize => Law.Loop.Size + Law.Loop.Features + Law.Loop.Inputs + Law.OwnSize;

    /// <inheritdoc/>
    public override string? OutsideDomain(Estimate estimate, bool returning) => Law.OutsideDomain(estimate, returning);

    internal static void CheckSize(int horizon, int inputs, int limits)
    {
        var longest = Math.Min(MaxPerturbations / inputs, MaxLimits / limits) - 1;
        OptionChecks.Require(
            horizon >= 1 && horizon <= longest,
            "horizon",
            $"A horizon of {horizon} is out of range for this model.",
            $"Give 1 to {longest}.");
    }

    internal LawState StateIn(Span<double> values)
    {
        var (size, features, inputs) = (Law.Loop.Size, Law.Loop.Features, Law.Loop.Inputs);
        return new LawState(
            values[..size],
            values.Slice(size, features),
            values.Slice(size + features, inputs),
            values.Slice(size + features + inputs, Law.OwnSize));
    }

    /// <summary>u = v − L·e.</summary>
    internal void SetMove(LawState state, ReadOnlySpan<double> perturbation)
    {
        Dense.Multiply(Law.Loop.Gain, state.Error, state.Move);
        Dense.Subtract(perturbation, state.Move, state.Move);
    }

    /// <summary>Starts this sample's memory from the previous one, and says whether there was one.</summary>
    private protected static bool Carry(ReadOnlySpan<double> previous, Span<double> memory)
    {
        memory.Clear();
        previous.CopyTo(memory);
        return RememberedMove.IsValid(previous);
    }
}
