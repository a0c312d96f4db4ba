using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;

namespace ControlMesh.Controllers.Mpc;

/// <summary>A model predictive controller. The variants share their cost, limits, blocking and preview, and differ in how they predict.</summary>
public abstract class MpcDesign : ControllerDesign
{
    private protected MpcDesign(ProcessSetup process, MpcOptions options, Variant variant, SampledModel predictor)
        : base(process)
    {
        var tuning = new Tuning(process, process.Linear, options, variant);
        (Matrices, SpectralRadius, OffsetGain, Warnings) = (tuning.Matrices, tuning.SpectralRadius, tuning.OffsetGain, [.. tuning.Warnings()]);
        PredictionModel = predictor;
        Offsets = new LostOutputs(new OffsetFilter(predictor, OffsetGain, process.Point, process.Disturbances), process);
    }

    /// <summary>How many samples are predicted.</summary>
    public int Horizon => Form.Horizon;

    /// <inheritdoc/>
    public override bool HonoursRestrictions => true;

    /// <inheritdoc/>
    public override int Preview => Form.Preview;

    /// <inheritdoc/>
    public override SampledModel PredictionModel { get; }

    /// <inheritdoc/>
    public override int MemorySize => Offsets.MemorySize;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings { get; }

    /// <summary>The problem, with the matrices of the model linearised at the operating point.</summary>
    internal Condensed Matrices { get; }

    internal Formulation Form => Matrices.Form;

    /// <summary>The size of the slowest pole of the loop around that model, without limits.</summary>
    internal double SpectralRadius { get; }

    /// <summary>The part of each new one-step error that is believed: 0 without integral action, and 1 in the velocity form.</summary>
    internal double OffsetGain { get; }

    private protected LostOutputs Offsets { get; init; }

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory) =>
        Offsets.Remember(request, previous, memory);

    /// <summary>Where this sample's forecasts start.</summary>
    internal virtual Origin OriginOf(ControlRequest request) => Offsets.OriginOf(request);
}
