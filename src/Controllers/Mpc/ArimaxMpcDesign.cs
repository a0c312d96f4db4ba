using System.Collections.ObjectModel;
using ControlMesh.Controllers.Mpc.Arimax;
using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc;

/// <summary>The options of <see cref="ArimaxMpcDesign"/>.</summary>
public sealed record ArimaxMpcOptions : MpcOptions
{
    /// <summary>
    /// Each output's α, by name: from 0, the fastest and noisiest disturbance estimate, to 1, which leaves an offset.
    /// For an output that has none, <see cref="MpcOptions.Integral"/> chooses it.
    /// </summary>
    public IReadOnlyDictionary<string, double> Alpha { get; init; } = ReadOnlyDictionary<string, double>.Empty;
}

/// <summary>Linear MPC that predicts with an ARIMAX model of each output (Olesen, 2012). It filters the readings itself.</summary>
public sealed class ArimaxMpcDesign : MpcDesign
{
    /// <summary>Designs the controller.</summary>
    /// <param name="process">The process.</param>
    /// <param name="options">What is not given is chosen from the model.</param>
    /// <exception cref="SetupException">An option is impossible, or the model has no usable polynomial form at this period.</exception>
    public ArimaxMpcDesign(ProcessSetup process, ArimaxMpcOptions? options = null)
        : base(process, options ??= new(), new Variant(Formulation.MaxLevels, Caution: Caution(process)), process.Linear) =>
        Model = new ArimaxModel(process, DefaultWeights.ByName(process.Outputs, options.Alpha, "alpha", _ => 1 - OffsetGain));

    /// <inheritdoc/>
    public override int MemorySize => Model.Innovation.StateCount;

    internal ArimaxModel Model { get; }

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory) =>
        Model.Filter(request, previous, memory);

    /// <inheritdoc/>
    public override IController CreateController() => new LinearMpc(this, Model.Innovation);

    internal override Origin OriginOf(ControlRequest request) => new(request.Memory.Span);

    /// <summary>
    /// The filter takes the readings as exact, which differentiates them once for each pole after the first, so the defaults slow down.
    /// </summary>
    private static double Caution(ProcessSetup process) => process.Outputs
        .Select((_, output) => Structure.StatesBetween(process.Linear, source => source < process.Inputs.Count, i => i == output).Length)
        .Max(order => Math.Max(1, (1 + order) / 2.0));
}
