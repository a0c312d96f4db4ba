using ControlMesh.Numerics.Matrices;
using ControlMesh.Plants.Models;

namespace ControlMesh.Plants;

/// <summary>
/// What controllers and estimators are designed for: a model at one period and operating point, with its signals' limits. Immutable.
/// </summary>
public sealed class ProcessSetup
{
    // These are read many times in a sample. Knowing that they are arrays lets the compiler skip the interface.
    private readonly Signal[] _inputs;
    private Signal[] _outputs;
    private Signal[] _disturbances;

    /// <summary>Samples and linearises the model.</summary>
    /// <param name="model">The process.</param>
    /// <param name="period">The sample period.</param>
    /// <param name="point">The operating point; by default the model's own.</param>
    /// <param name="signals">Signals that replace the model's of the same name.</param>
    /// <param name="integration">How the model crosses one sample.</param>
    /// <exception cref="SetupException">The model has no such point, or cannot be sampled at this period.</exception>
    public ProcessSetup(
        ProcessModel model, TimeSpan period, OperatingPoint? point = null,
        IEnumerable<Signal>? signals = null, Integration integration = Integration.Accurate)
    {
        var replacements = (signals ?? []).ToDictionary(signal => signal.Name);
        Signal[] Replace(IReadOnlyList<Signal> own) => [.. own.Select(signal => replacements.GetValueOrDefault(signal.Name, signal))];

        Model = model;
        Period = period;
        Integration = integration;
        Point = point ?? model.FindOperatingPoint(new Dictionary<string, double>());
        _inputs = Replace(model.Inputs);
        _outputs = Replace(model.Outputs);
        _disturbances = Replace(model.Disturbances);
        States = Replace(model.States);
        Sampled = model.Sample(period, Point, integration);
        Linear = Sampled is LinearModel linear && linear.Point == Point ? linear : LinearModel.Of(Sampled, Point);
        HistoryLength = Sampled.LongestLag + 2;
        if (!RowMajor.IsFinite(Linear.A) || !RowMajor.IsFinite(Linear.B) || !RowMajor.IsFinite(Linear.C))
        {
            throw new SetupException(
                "The model has no finite linearisation over one period at the operating point.",
                "Choose a point where its slopes are finite, or a shorter period.");
        }
    }

    /// <summary>The process.</summary>
    public ProcessModel Model { get; }

    /// <summary>The sample period.</summary>
    public TimeSpan Period { get; }

    /// <summary>How the model crosses one sample.</summary>
    public Integration Integration { get; }

    /// <summary>The operating point.</summary>
    public OperatingPoint Point { get; }

    /// <summary>The inputs, with this loop's limits.</summary>
    public IReadOnlyList<Signal> Inputs => _inputs;

    /// <summary>The outputs, with this loop's limits.</summary>
    public IReadOnlyList<Signal> Outputs => _outputs;

    /// <summary>The disturbances, with whether this loop measures them.</summary>
    public IReadOnlyList<Signal> Disturbances => _disturbances;

    /// <summary>The named states, with this loop's ranges.</summary>
    public IReadOnlyList<Signal> States { get; }

    /// <summary>The full model at this period.</summary>
    public SampledModel Sampled { get; }

    /// <summary>Its linearisation at the operating point, with the same states and taps.</summary>
    public LinearModel Linear { get; }

    /// <summary>How many past samples of the inputs and disturbances are kept: enough for the longest dead time and one increment.</summary>
    public int HistoryLength { get; }

    /// <summary>Every signal once, as this loop has it.</summary>
    internal IReadOnlyList<Signal> Signals => [.. Outputs.Concat(Inputs).Concat(Disturbances).Concat(States).DistinctBy(signal => signal.Name)];

    /// <summary>The same process, with these resolutions for the outputs and then the disturbances that state none.</summary>
    internal ProcessSetup WithResolutions(IReadOnlyList<double?> resolutions)
    {
        Signal Resolved(Signal signal, int sensor) =>
            signal with { Resolution = signal.Resolution ?? resolutions.ElementAtOrDefault(sensor) };

        var copy = (ProcessSetup)MemberwiseClone();
        copy._outputs = [.. Outputs.Select(Resolved)];
        copy._disturbances = [.. Disturbances.Select((signal, i) => Resolved(signal, Outputs.Count + i))];
        return copy;
    }
}
