using System.Collections.ObjectModel;

namespace ControlMesh.Plants.Models.Linear;

/// <summary>A transfer function from each input and disturbance to each output, about the operating point.</summary>
internal sealed class TransferFunctionModel : LinearProcess
{
    /// <summary>Factors on every path from an input. They make a plant that differs from its model.</summary>
    private static readonly Parameter[] Factors =
        [new("gain-factor", 1, new(-1e6, 1e6)), new("lag-factor", 1, new(1e-3, 1e3)), Parameter.NotNegative("delay-factor", 1)];

    private readonly TransferFunction?[][] _paths;
    private readonly IReadOnlyDictionary<string, double> _published;

    /// <param name="inputs">The inputs.</param>
    /// <param name="disturbances">The disturbances.</param>
    /// <param name="outputs">The outputs.</param>
    /// <param name="paths">By output, then by input and disturbance; null where there is none.</param>
    /// <param name="fractional">How dead times between samples are sampled.</param>
    /// <param name="published">A built-in plant's operating point.</param>
    /// <param name="parameters">The factors; 1 by default.</param>
    public TransferFunctionModel(
        IReadOnlyList<Signal> inputs,
        IReadOnlyList<Signal> disturbances,
        IReadOnlyList<Signal> outputs,
        TransferFunction?[][] paths,
        FractionalDelay fractional = FractionalDelay.Exact,
        IReadOnlyDictionary<string, double>? published = null,
        IReadOnlyDictionary<string, double>? parameters = null)
        : base(fractional)
    {
        (Inputs, Disturbances, Outputs, _paths) = (inputs, disturbances, outputs, paths);
        _published = published ?? ReadOnlyDictionary<string, double>.Empty;
        Parameters = parameters ?? Parameter.Apply(Factors);
        var blocks = new List<LinearBlock>();
        for (var output = 0; output < outputs.Count; output++)
        {
            var row = Enumerable.Range(0, paths[output].Length).Where(source => paths[output][source] is not null);
            blocks.AddRange(TransferFunction.Realise([.. row.Select(source => (source, Path(output, source)!))], output, outputs.Count));
        }

        Blocks = blocks;
        if (StateCount > ModelLimits.MaxLinearStates)
        {
            throw new SetupException(
                $"The paths need {StateCount} states, and the limit is {ModelLimits.MaxLinearStates}.",
                "Leave out weak paths, or split the loop.");
        }
    }

    public override IReadOnlyList<Signal> Inputs { get; }

    public override IReadOnlyList<Signal> Disturbances { get; }

    public override IReadOnlyList<Signal> Outputs { get; }

    public override IReadOnlyList<Signal> States => [];

    public override IReadOnlyDictionary<string, double> Parameters { get; }

    public override IReadOnlyList<LinearBlock> Blocks { get; }

    public override ProcessModel With(IReadOnlyDictionary<string, double> parameters) =>
        new TransferFunctionModel(
            Inputs, Disturbances, Outputs, _paths, Fractional, _published, Parameter.Apply(Factors, Parameters, parameters));

    /// <summary>One path with the factors applied, or null where there is none. Sources are the inputs followed by the disturbances.</summary>
    public TransferFunction? Path(int output, int source) => source < Inputs.Count
        ? _paths[output][source]?.Scaled(Parameters["gain-factor"], Parameters["lag-factor"], Parameters["delay-factor"])
        : _paths[output][source];

    /// <summary>One path as it is sampled at a period. Where there is none, b is zero and a is one.</summary>
    public DiscretePath SamplePath(int output, int source, TimeSpan period, Integration integration = Integration.Accurate)
    {
        if (Path(output, source) is not { } path)
        {
            return new DiscretePath([0], [1], 0);
        }

        LinearBlock[] blocks = [.. TransferFunction.Realise([(0, path)], 0, 1)];
        var origin = new OperatingPoint([.. new double[blocks.Sum(block => block.Order)]], [0], [], [0]);
        return DiscretePath.Of(LinearSampling.Sample(blocks, period, origin, integration, Fractional));
    }

    protected override IReadOnlyDictionary<string, double>? OwnPoint(IReadOnlyDictionary<string, double> stated) =>
        stated.Count + _published.Count == 0 ? null : stated.Concat(_published).DistinctBy(pair => pair.Key).ToDictionary();
}
